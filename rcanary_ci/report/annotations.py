"""Workflow commands, which GitHub Actions shows as annotations without any token."""

from collections.abc import Iterator, Sequence

from rcanary_ci.report.finding import Finding, Level
from rcanary_ci.report.groups import grouped
from rcanary_ci.report.report import Report
from rcanary_ci.report.wording import omitted, printable, same_cause, settles, shorten, tally, verdict
from rcanary_ci.span import Span

_COMMANDS: dict[Level, str] = {"error": "error", "warning": "warning", "note": "notice"}
_LONGEST_MESSAGE = 4_096


def command(name: str, message: str = "", **properties: str | int) -> str:
    """One line, whatever the message and the properties hold."""
    pairs = ",".join(
        f"{key}={_data(str(value)).replace(':', '%3A').replace(',', '%2C')}"
        for key, value in properties.items()
    )
    return f"::{name}{' ' if pairs else ''}{pairs}::{_data(shorten(message, _LONGEST_MESSAGE))}"


def annotation(finding: Finding, others: Sequence[Finding] = ()) -> str:
    """It goes on the changed line where there is one, since GitHub shows that beside the diff."""
    steps = dict.fromkeys((*([finding.cause] if finding.cause else []), finding.source, *finding.lost))
    lines = [finding.message, *(f"{step.span}: {step.message}" for step in steps)]
    if finding.assumption:
        lines.append(f"assuming: {finding.assumption}")
    lines.append(f"help: {finding.advice}")
    if finding.setting:
        lines.append(f"help: {settles(finding, len(others) + 1)}")
    if others:
        lines += [f"{same_cause(others)}:", *(str(other.source.span) for other in others)]
    span = (finding.cause or finding.source).span
    message = "\n".join(map(printable, lines))
    return command(_COMMANDS[finding.level], message, **_position(span), title=f"rcanary: {finding.rule}")


def render_annotations(report: Report) -> str:
    """New findings and the code that went unchecked, then the totals."""
    lines = [annotation(*group) for group in grouped(report.new)]
    lines += [*_gaps(report), f"rcanary: {verdict(report)}; {tally(report)}"]
    return "\n".join(lines) + "\n"


def _gaps(report: Report) -> Iterator[str]:
    title = "rcanary: not analysed"
    for failure in report.failures:
        yield command(
            "error", printable(f"`{failure.package}` was not analysed: {failure.reason}"), title=title
        )
    for omission in report.not_analysed:
        yield command("warning", printable(omitted(omission)), **_position(omission.span), title=title)
    for gap in report.coverage.skipped:
        message = printable(f"`{gap.function}` was skipped: {gap.reason}")
        yield command("notice", message, **_position(gap.span), title=title)
    for notice in report.notices:
        yield command("warning", printable(notice), title="rcanary")


def _position(span: Span) -> dict[str, str | int]:
    if not span.path:
        return {}
    position: dict[str, str | int] = {"file": span.path, "line": span.line, "endLine": span.end_line}
    if span.line == span.end_line:
        position |= {"col": span.column, "endColumn": span.end_column}
    return position


def _data(text: str) -> str:
    """The runner decodes line breaks. It has no escape for other control characters, which reach its log."""
    return printable(text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A"))
