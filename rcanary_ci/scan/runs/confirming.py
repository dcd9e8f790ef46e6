"""Gives a leak that was run to the finding that the analysis has for it, so that one leak has one finding."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from rcanary_ci.report.finding import LOST_FREE, RUN_RULES, Finding
from rcanary_ci.scan.revision import Revision
from rcanary_ci.scan.runs.cases import Case
from rcanary_ci.scan.runs.targets import function_at, places


def same_leak(case: Case, shown: Finding, findings: Iterable[Finding], head: Revision) -> Finding | None:
    """The one that releases the lost value, or loses it where the run does."""
    allocating = {function_at(*stack[0], head) for stack in case.failure.allocations if stack}

    def fits(other: Finding) -> bool:
        if case.failure.is_crash or other.rule in RUN_RULES:
            return False
        if (other.rule == "panic-path") != case.failure.needs_a_panic:
            return False
        if other.status != shown.status and (other.status == "new" or case.is_changed):
            return False
        functions = set(filter(None, (function_at(span.path, span.line, head) for span in places(other))))
        if shown.cause and other.status == "new":  # Both are the change's.
            return any(case.runs(each.span) for each in functions)
        is_released_there = function_at(other.source.span.path, other.source.span.line, head) in allocating
        return case.runs(other.source.span) and (
            is_released_there or bool(functions & {case.function, *case.rarest})
        )

    def distance(other: Finding) -> tuple[bool, bool, bool]:
        is_blamed = any(case.function.span.contains(span) for span in places(other))
        return not case.runs(other.source.span), not is_blamed, not other.reaches("warning")

    return min(filter(fits, findings), key=distance, default=None)


def with_confirmed(findings: Sequence[Finding], finding: Finding, shown: Finding) -> list[Finding]:
    if finding.reproduction:
        return list(findings)
    confirmed = replace(finding, evidence="run", reproduction=shown.reproduction)
    if shown.reaches("warning"):
        level = finding.level if finding.reaches("warning") else shown.level
        confirmed = replace(confirmed, level=level, assumption=None)
    return [
        confirmed,
        *(each for each in findings if each is not finding and not _is_same_loss(each, finding)),
    ]


def _is_same_loss(one: Finding, other: Finding) -> bool:
    """A new exit skips each free below it, and the test shows that they are one fault."""
    return one.rule == other.rule == LOST_FREE and (one.source, one.function) == (
        other.source,
        other.function,
    )
