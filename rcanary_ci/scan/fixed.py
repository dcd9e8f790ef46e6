"""A finding is fixed only if a check finds its value freed, or its code is deleted. Absence is not enough."""

from collections.abc import Iterable
from functools import cached_property

from rcanary_ci.diff.change import Change
from rcanary_ci.diff.identity import namesakes, short_name
from rcanary_ci.report.finding import NOT_COMPARED, Finding
from rcanary_ci.report.report import Report
from rcanary_ci.scan.revision import Revision
from rcanary_ci.span import generated_name


class Verdicts:
    """What the check of the head, whose result is `report`, says about functions by their name."""

    def __init__(self, report: Report, head: Revision) -> None:
        self._report = report
        self._head = head

    def is_built(self, function: str) -> bool:
        return bool(namesakes(function, self._head.lookup))

    def is_decided(self, function: str) -> bool:
        """Whether it was checked, and no value in it has an unknown fate."""
        name = self._head.lookup.program.name
        found = namesakes(function, self._head.lookup)
        found = [each for each in found if name(each) == function.partition("::{")[0]] or found
        return bool(found) and self._checked.issuperset(found) and short_name(function) not in self._doubted

    @cached_property
    def _checked(self) -> frozenset[object]:
        return frozenset(self._head.checked)

    @cached_property
    def _doubted(self) -> set[str]:
        report = self._report
        accepted = (gap for each in report.suppressions for gap in each.accepted)
        gaps = (*report.coverage.skipped, *report.coverage.unknown, *accepted)
        return {short_name(gap.function) for gap in gaps if gap.reason != NOT_COMPARED}


def confirmed(gone: Iterable[Finding], report: Report, head: Revision, change: Change) -> tuple[Finding, ...]:
    """Those of the base's findings, which the head no longer has, that are fixed."""
    verdicts = Verdicts(report, head)
    unbuilt = {(omission.span.path, omission.function) for omission in report.not_analysed}
    gaps = (*report.coverage.skipped, *report.coverage.unknown)
    doubted = {
        gap.span.path for gap in gaps if change.edits_at(gap.span.path, gap.span.line, gap.span.end_line)
    }

    def is_fixed(finding: Finding) -> bool:
        old_path, line = finding.source.span[:2]
        path, name = change.new_path(old_path), short_name(finding.function).rpartition("::")[2]
        if (path, None) in unbuilt or (path, name) in unbuilt:
            return False
        if verdicts.is_built(finding.function):
            return verdicts.is_decided(finding.function)
        # A function that `cfg` now leaves out keeps its lines. One that was renamed may be among the gaps.
        is_deleted = bool(generated_name(old_path)) or change.new_line(old_path, line) is None
        return is_deleted and not head.built.failures and path not in doubted

    return tuple(filter(is_fixed, gone))
