"""Markdown for summaries and review comments. Whatever the analysed code supplied stays text."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from rcanary_ci.report.finding import LEVELS, LOST_FREE, Finding, Gap, Reproduction, Step
from rcanary_ci.report.groups import Group, grouped
from rcanary_ci.report.repair import Repair
from rcanary_ci.report.report import Baseline, Report, Runs, Suppression
from rcanary_ci.report.wording import (
    listed,
    omitted,
    printable,
    reason_of,
    reproduced,
    same_cause,
    settles,
    shorten,
    tally,
    verdict,
)
from rcanary_ci.span import Span

Link = Callable[[Span], str]

SUMMARY_BYTES = 1_000_000
_LONGEST_TEXT = 600
_MOST_STEPS = 8
_MOST_PLACES = 30
LONGEST_REPAIR = 4_000
_LONGEST_PROGRAM = 8_000
_CODE = re.compile("`([^`]+)`")
_MARKUP = re.compile(r"[\\`*_\[\]<>|~&$#!]|:(?=//)|(?<=www)\.|^[-+=]|(?<=\d)[.)](?= )", re.IGNORECASE)
_REFERENCE = re.compile(r"@(?=\w)|#(?=\d)")


def code(text: str) -> str:
    text = printable(shorten(text, _LONGEST_TEXT))
    fence = "`" * (_longest_backticks(text) + 1)
    padding = " " if "`" in text or not text else ""
    return f"{fence}{padding}{text}{padding}{fence}"


def escape(text: str) -> str:
    """Plain text with code between backticks, as one line that has no other markup and mentions nobody."""
    parts = _CODE.split(printable(shorten(text.strip(), _LONGEST_TEXT)).replace("``", "` `"))
    return "".join(code(part) if index % 2 else _prose(part) for index, part in enumerate(parts))


def code_block(text: str) -> str:
    return _fenced("text", text.splitlines())


def _fenced(language: str, lines: Sequence[str]) -> str:
    fence = "`" * max(3, _longest_backticks("\n".join(lines)) + 1)
    return "\n".join([fence + language, *map(printable, lines), fence])


def _diff_block(repair: Repair) -> str | None:
    """None if it is too long to show whole. Half a repair can be a double free."""
    lines = []
    for change in repair.line_changes():
        lines += [f"@@ {change.path}:{change.line} @@", *(sign + text for sign, _, text in change.rows())]
    return _fenced("diff", lines) if sum(map(len, lines)) + len(lines) <= LONGEST_REPAIR else None


def _test_block(reproduction: Reproduction) -> str:
    """A part of a program would not compile, so one that is too long is left out whole."""
    block = _fenced("rust", reproduction.program.splitlines())
    return block if len(block) <= _LONGEST_PROGRAM else "(It is too long to show. The SARIF file has it.)"


def place(span: Span, link: Link | None = None) -> str:
    label = code(f"{span.path}:{span.line}")
    url = link(span) if link and span.path and not span.path.startswith("/") else ""
    return f"[{label}]({url.replace('(', '%28').replace(')', '%29').replace(' ', '%20')})" if url else label


def finding_line(finding: Finding, link: Link | None = None) -> str:
    return (
        f"{place(finding.source.span, link)} {finding.level} {code(finding.rule)}: {escape(finding.message)}"
    )


def render_finding(
    finding: Finding,
    link: Link | None = None,
    suggested: Sequence[str] | None = None,
    others: Sequence[Finding] = (),
) -> str:
    """The body of a review comment: what leaks, on which path, and how to repair it.

    `suggested` is the repair as the new text of the lines that the comment stands on.
    The `others` have the same cause, and get no comment of their own.
    """
    steps = _witness(finding)
    lines = [f"{place(step.span, link)}: {escape(step.message)}" for step in steps]
    if len(lines) > _MOST_STEPS:
        lines[_MOST_STEPS - 3 : -2] = [f"… {len(lines) - _MOST_STEPS + 1} more steps"]
    paragraphs = [f"**{finding.level.capitalize()}** {code(finding.rule)}: {escape(finding.message)}"]
    if finding.cause and finding.cause not in steps:
        paragraphs.append(f"**Cause:** {place(finding.cause.span, link)}: {escape(finding.cause.message)}")
    paragraphs.append("\n".join(f"{number}. {line}" for number, line in enumerate(lines, 1)))
    if finding.assumption:
        paragraphs.append(f"**Assuming:** {escape(finding.assumption)}")
    if finding.reproduction:
        paragraphs.append(f"**Reproduced:** {reproduced(finding.reproduction)}. Save it in `tests/`:")
        paragraphs.append(_test_block(finding.reproduction))
    block = finding.repair and (
        _diff_block(finding.repair) if suggested is None else _fenced("suggestion", suggested)
    )
    paragraphs.append(f"**Fix:** {escape(finding.repair.title if finding.repair else finding.advice)}")
    paragraphs += [block] if block else []
    if finding.setting:
        paragraphs.append(f"**Or:** {escape(settles(finding, len(others) + 1))}")
    if others:
        paragraphs.append(_other_places(others, link))
    allow = code(f"// rcanary: allow({finding.rule}) REASON")
    paragraphs.append(f"<sub>Intended? Write {allow} {_where_to_allow(finding)}.</sub>")
    return "\n\n".join(paragraphs)


def _other_places(others: Sequence[Finding], link: Link | None) -> str:
    places = [place(other.source.span, link) for other in others[:_MOST_PLACES]]
    more = f", and {len(others) - _MOST_PLACES} more in the SARIF file" if len(others) > _MOST_PLACES else ""
    return f"**{same_cause(others)}:** {', '.join(places)}{more}"


def _where_to_allow(finding: Finding) -> str:
    if not finding.blames_a_change or finding.cause is None:
        return f"above {place(finding.source.span)}"
    where = "in place of the free, at" if finding.deleted else "above"
    return f"{where} {place(finding.cause.span)}"


def render_markdown(report: Report, link: Link | None = None, limit: int = SUMMARY_BYTES) -> str:
    """The summary of a scan, in at most `limit` bytes. Lists are cut to fit, and say so."""
    most = 4096
    while len((text := _summary(report, link, most)).encode()) > limit and most:
        most //= 2
    return text


def _summary(report: Report, link: Link | None, most: int) -> str:
    def section(title: str, items: Sequence[str], *, folded: bool = False) -> str:
        lines = [f"- {item}" for item in items[:most]]
        if len(items) > most:
            lines.append(f"- … and {len(items) - most} more")
        body = "\n".join(lines)
        if folded:
            return body and f"<details><summary>{title} ({len(items)})</summary>\n\n{body}\n\n</details>"
        return body and f"### {title}\n\n{body}"

    def gaps(found: Sequence[Gap]) -> list[str]:
        return [f"{place(gap.span, link)} {code(gap.function)}: {escape(reason_of(gap))}" for gap in found]

    new = sorted(report.new, key=lambda finding: LEVELS.index(finding.level))
    unchecked = [
        f"{code(failure.package)}: {escape(failure.reason)}"
        + (_indented(code_block(shorten(failure.detail, 4_000))) if failure.detail else "")
        for failure in report.failures
    ]
    unchecked += [f"{place(item.span, link)}: {escape(omitted(item))}" for item in report.not_analysed]
    added = [_suppression(allowed, report, link) for allowed in report.suppressions if allowed.added]
    runs, baseline = report.runs or Runs(), report.baseline or Baseline("")
    sections = [
        f"## rcanary: {verdict(report)}",
        f"{tally(report)}.",
        section(
            "New findings" if report.tells_old_from_new else "Findings",
            [_entry(group, link) for group in grouped(new)],
        ),
        section("Values of unknown fate that this change touches", gaps(report.undecided)),
        f"To accept a value, write {code('// rcanary: allow(unknown) REASON')} above it."
        * bool(report.undecided),
        section("Not analysed", unchecked),
        section("Skipped functions", gaps(report.coverage.skipped)),
        # These point into the base, so a link to the head would show the wrong line.
        section("Fixed", [finding_line(finding) for finding in report.fixed]),
        section(
            "Existing findings", [finding_line(finding, link) for finding in report.existing], folded=True
        ),
        section("Suppressions that this change adds", added),
        section("Baseline entries that this change adds", [escape(listed(each)) for each in baseline.added]),
        section("Gone from the baseline", [escape(listed(each)) for each in baseline.gone]),
        section("Configuration changes", [escape(change) for change in report.config_changes]),
        section("Notices", [escape(notice) for notice in report.notices]),
        section("Not run", [escape(reason) for reason in runs.reasons]),
        section("Functions that no run reached", gaps(runs.unreached if runs.sequences else ()), folded=True),
        section(
            "Released values with unknown fate",
            gaps(() if report.comparison else report.other_unknown),
            folded=True,
        ),
    ]
    return "\n\n".join(filter(None, sections)) + "\n"


def _entry(group: Group, link: Link | None) -> str:
    finding, others = group
    steps = replace(finding, lost=finding.lost[:_MOST_STEPS]).reasons()
    details = [f"{place(step.span, link)}: {escape(step.message)}" for step in steps]
    if finding.assumption:
        details.append(f"Assuming: {escape(finding.assumption)}")
    if shown := finding.reproduction:
        details.append(f"Reproduced: {reproduced(shown)}" + _indented(_test_block(shown), 4))
    block = _diff_block(finding.repair) if finding.repair else None
    fix = escape(finding.repair.title if finding.repair else finding.advice)
    details.append(f"Fix: {fix}" + (_indented(block, 4) if block else ""))
    if finding.setting:
        details.append(f"Or: {escape(settles(finding, len(group.findings)))}")
    if others:
        details.append(_other_places(others, link))
    return finding_line(finding, link) + "".join(f"\n  - {detail}" for detail in details)


def _suppression(allowed: Suppression, report: Report, link: Link | None) -> str:
    untried = LOST_FREE in allowed.rules and report.base_failed
    unused = "" if allowed.silenced or allowed.accepted or untried else " (it silences nothing in this scan)"
    return f"{place(allowed.span, link)} {code(', '.join(allowed.rules))}: {escape(allowed.reason)}{unused}"


def _witness(finding: Finding) -> list[Step]:
    on_path = {step.span for step in finding.path}
    first = [] if finding.source.span in on_path else [finding.source]
    return [*first, *finding.path, *(step for step in finding.lost if step.span not in on_path)]


def _indented(block: str, depth: int = 2) -> str:
    return "".join(f"\n{' ' * depth}{line}" for line in block.split("\n"))


def _prose(text: str) -> str:
    # A backslash does not stop GitHub from linking `@name` or `#1`, but a zero-width space does.
    return _MARKUP.sub(r"\\\g<0>", _REFERENCE.sub("\\g<0>\u200b", text))


def _longest_backticks(text: str) -> int:
    return max(map(len, re.findall("`+", text)), default=0)
