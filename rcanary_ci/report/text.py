"""Findings for the terminal, in the manner of rustc's diagnostics."""

import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

from rcanary_ci.report.finding import Finding, Step
from rcanary_ci.report.groups import Group, grouped
from rcanary_ci.report.repair import LineChange
from rcanary_ci.report.report import Report
from rcanary_ci.report.wording import (
    listed,
    omitted,
    printable,
    reproduced,
    same_cause,
    settles,
    shorten,
    tally,
    unknown_fate,
    verdict,
)
from rcanary_ci.span import Span

_STYLES = {"error": "1;31", "warning": "1;33", "note": "1;32", "frame": "1;34", "bold": "1"}
_STYLES |= {"help": "1;36", "-": "31", "+": "32"}
_LONGEST_LINE = 160


@dataclass(frozen=True, slots=True)
class Painter:
    colour: bool

    def __call__(self, style: str, text: str) -> str:
        return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if self.colour else text

    def heading(self, level: str, message: str, tag: str = "") -> str:
        return self(level, level + tag) + self("bold", f": {printable(message)}")


def render_text(
    report: Report, *, colour: bool = False, unknown: bool = False, existing: bool = False
) -> str:
    """New findings in full. Existing ones, and values of unknown fate that are not the change's, if asked."""
    paint = Painter(colour)
    blocks = ["\n".join(_diagnostic(group, report.excerpts, paint)) for group in grouped(report.new)]
    sections = (list(_context(report, existing)), list(_gaps(report, paint, unknown)))
    blocks += ["\n".join(lines) for lines in sections if lines]
    blocks.append(f"{paint('bold', 'rcanary: ' + verdict(report))}\n{tally(report)}")
    if shown := report.findings if existing else report.new:
        blocks[-1] += f"\nFor more about a rule, run `rcanary explain {shown[0].rule}`."
    if report.undecided or (report.coverage.unknown and (unknown or not report.comparison)):
        listing = "" if unknown or report.undecided else " `--show-unknown` lists them."
        blocks[-1] += f"\nTo settle or accept values of unknown fate, see `rcanary explain unknown`.{listing}"
    if report.baseline and report.baseline.gone:
        blocks[-1] += "\nTo drop the entries that are gone, run `rcanary baseline`."
    if any(finding.repair for finding in report.new):
        blocks[-1] += "\nTo make these repairs, run `rcanary fix` with the same selection."
    return "\n\n".join(blocks) + "\n"


def render_diagnostic(finding: Finding, report: Report, *, colour: bool = False) -> str:
    return "\n".join(_diagnostic(Group(finding), report.excerpts, Painter(colour)))


def _context(report: Report, existing: bool) -> Iterator[str]:
    for finding in (*(report.existing if existing else ()), *report.fixed):
        yield printable(f"{finding.status}: {finding.source.span}: {finding.message} [{finding.rule}]")
    for allowed in report.suppressions:
        if allowed.added:
            rules = ", ".join(allowed.rules)
            yield printable(f"suppression added: {allowed.span}: allow({rules}) {allowed.reason}")
    if baseline := report.baseline:
        yield from (printable(f"gone from the baseline: {listed(entry)}") for entry in baseline.gone)
        yield from (printable(f"added to the baseline: {listed(entry)}") for entry in baseline.added)
    for change in report.config_changes:
        yield printable(f"configuration changed: {change}")


def _gaps(report: Report, paint: Painter, unknown: bool) -> Iterator[str]:
    for failure in report.failures:
        yield paint.heading("error", f"`{failure.package}` was not analysed: {failure.reason}")
        yield from (f"    {printable(line)}".rstrip() for line in failure.detail.splitlines())
    for omission in report.not_analysed:
        yield paint.heading("warning", f"{omission.span}: {omitted(omission)}")
    for gap in report.coverage.skipped:
        yield paint.heading("warning", f"{gap.span}: `{gap.function}` was skipped: {gap.reason}")
    for notice in report.notices:
        yield paint.heading("warning", notice)
    for reason in report.runs.reasons if report.runs else ():
        yield paint.heading("note", reason)
    for gap in report.coverage.unknown if unknown else report.undecided:
        yield paint.heading("note", f"{gap.span}: {unknown_fate(gap)}")
    if unknown and report.coverage.limits:
        yield paint.heading("note", f"limits reached: {'; '.join(report.coverage.limits)}")


def _diagnostic(shared: Group, excerpts: Mapping[str, Mapping[int, str]], paint: Painter) -> Iterator[str]:
    finding, others = shared
    steps = [step for step in dict.fromkeys(finding.steps()) if step.span.path]
    home = finding.source.span.path
    steps.sort(key=lambda step: (step.span.path != home, step.span[:3]))
    changes = finding.repair.line_changes() if finding.repair else []
    numbers = [step.span.line for step in steps] + [row[1] for change in changes for row in change.rows()]
    margin = " " * len(str(max(numbers, default=0)))
    bar = paint("frame", f"{margin} |")

    yield paint.heading(finding.level, finding.message, f"[{finding.rule}]")
    for path, group in groupby(steps, key=lambda step: step.span.path):
        in_file = list(group)
        arrow, place = ("-->", finding.source.span) if path == home else (":::", in_file[0].span)
        yield f"{margin}{paint('frame', arrow)} {printable(str(place))}"
        yield bar
        yield from _snippet(finding, in_file, excerpts.get(path, {}), margin, paint)
        yield bar
    remarks = [
        ("note", f"in `{finding.function}`"),
        ("assuming", finding.assumption),
        ("help", None if finding.repair else finding.advice),
        ("help", finding.setting and settles(finding, len(shared.findings))),
        ("note", f"{same_cause(others)}:" if others else None),
    ]
    for label, remark in remarks:
        if remark:
            yield f"{margin} {paint('frame', '=')} {paint('bold', label)}: {printable(remark)}"
    for other in others:
        yield printable(f"{margin}     {other.source.span}, in `{other.function}`")
    if finding.reproduction:
        yield f"{paint('note', 'reproduced')}: {reproduced(finding.reproduction)}"
        yield from (f"{bar} {printable(line)}".rstrip() for line in finding.reproduction.program.splitlines())
    if finding.repair:
        yield f"{paint('help', 'help')}: {printable(finding.repair.title)}"
        yield from _repair(changes, home, margin, paint)


def _repair(changes: list[LineChange], path: str, margin: str, paint: Painter) -> Iterator[str]:
    bar, previous = paint("frame", f"{margin} |"), None
    for change in changes:
        if change.path != path:
            yield f"{margin}{paint('frame', '-->')} {printable(f'{change.path}:{change.line}')}"
        if change.path != path or previous is None:
            yield bar
        elif change.line > previous + 1:
            yield paint("frame", "...")
        path, previous = change.path, change.end_line
        for sign, number, line in change.rows():
            text = printable(shorten(line, _LONGEST_LINE)).replace("\t", "    ")
            shown = f"{paint('frame', '|')} {text}" if sign == " " else paint(sign, f"{sign} {text}".rstrip())
            yield f"{paint('frame', f'{number:>{len(margin)}}')} {shown}".rstrip()
    yield bar


def _snippet(
    finding: Finding, steps: list[Step], lines: Mapping[int, str], margin: str, paint: Painter
) -> Iterator[str]:
    previous = None
    for number, group in groupby(steps, key=lambda step: step.span.line):
        on_line = list(group)
        if previous is not None and number > previous + 1:
            yield paint("frame", "...")
        previous = number
        line = lines.get(number, "")
        start = max(0, on_line[0].span.column - _LONGEST_LINE // 4) if len(line) > _LONGEST_LINE else 0
        shown = printable(line[start : start + _LONGEST_LINE])
        yield f"{paint('frame', f'{number:>{len(margin)}} |')} {shown}".replace("\t", "    ").rstrip()
        for step in on_line:
            style, mark = (finding.level, "^") if step == finding.source else ("frame", "-")
            indent, width = _underline(shown, step.span, start)
            label = paint(style, f"{mark * width} {printable(step.message)}".rstrip())
            yield f"{paint('frame', margin + ' |')} {' ' * indent}{label}"


def _underline(shown: str, span: Span, start: int) -> tuple[int, int]:
    first = max(0, span.column - 1 - start)
    last = span.end_column - 1 - start if span.end_line == span.line else len(shown)
    return _width(shown[:first]), max(1, _width(shown[first:last]))


def _width(text: str) -> int:
    """Terminal cells: four for a tab, as rustc has it, two for a wide character and none for an accent."""
    return sum(
        4
        if char == "\t"
        else 0
        if unicodedata.combining(char)
        else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
    )
