"""What changed between two surveys, for judging a change to the analysis."""

import json
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

from rcanary_ci.report.finding import Finding
from rcanary_ci.survey.results import FORMAT_VERSION, Entry, Survey


@dataclass(frozen=True, slots=True)
class Row:
    """A finding in brief. `before` is its earlier rule and level, where they changed."""

    crate: str
    rule: str
    level: str
    path: str
    line: int
    function: str
    message: str
    before: str = ""

    @staticmethod
    def of(crate: str, finding: Finding, before: str = "") -> "Row":
        span = finding.source.span
        return Row(
            crate,
            finding.rule,
            finding.level,
            span.path,
            span.line,
            finding.function,
            finding.message,
            before,
        )


@dataclass(frozen=True, slots=True)
class CoverageChange:
    crate: str
    before: str
    after: str


@dataclass(frozen=True, slots=True)
class Difference:
    """A finding is neither gained nor lost where the other run did not scan the whole crate."""

    gained: list[Row] = field(default_factory=list)
    lost: list[Row] = field(default_factory=list)
    changed: list[Row] = field(default_factory=list)
    coverage: list[CoverageChange] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.gained or self.lost or self.changed or self.coverage)


class _Pair(NamedTuple):
    old: Finding | None
    new: Finding | None


def compare(old: Survey, new: Survey) -> Difference:
    before = {entry.name: entry for entry in old.entries}
    after = {entry.name: entry for entry in new.entries}
    difference = Difference()
    for name in {**after, **before}:
        was, now = before.get(name), after.get(name)
        if _coverage(was) != _coverage(now):
            difference.coverage.append(CoverageChange(name, _coverage(was), _coverage(now)))
        if was and now:
            _compare_findings(was, now, difference)
    return difference


def render_difference_json(difference: Difference) -> str:
    return json.dumps({"version": FORMAT_VERSION, **asdict(difference)}, indent=2) + "\n"


def _coverage(entry: Entry | None) -> str:
    if entry is None:
        return "not listed"
    skipped = len(entry.report.coverage.skipped) if entry.report else 0
    return f"{entry.status}, {skipped} skipped" if skipped else entry.status


def _compare_findings(was: Entry, now: Entry, difference: Difference) -> None:
    for old, new in _pair_up(was.findings, now.findings):
        if old and new:
            if (old.rule, old.level) != (new.rule, new.level):
                difference.changed.append(Row.of(now.name, new, f"{old.level} {old.rule}"))
        elif new and _covers(was, now):
            difference.gained.append(Row.of(now.name, new))
        elif old and _covers(now, was):
            difference.lost.append(Row.of(now.name, old))


def _covers(entry: Entry, other: Entry) -> bool:
    """Whether `entry` scanned every member that `other` did."""
    if entry.report is None or other.report is None:
        return False
    return {f.package for f in entry.report.failures} <= {f.package for f in other.report.failures}


def _pair_up(old: tuple[Finding, ...], new: tuple[Finding, ...]) -> list[_Pair]:
    """By fingerprint, and then by place, since a change to the analysis may change the fingerprint."""
    unpaired = {finding.fingerprint: finding for finding in old}
    pairs = [_Pair(unpaired.pop(finding.fingerprint, None), finding) for finding in new]
    for index, pair in enumerate(pairs):
        if pair.new and not pair.old:
            same_place = [key for key, f in unpaired.items() if f.source.span == pair.new.source.span]
            if same_place:
                pairs[index] = _Pair(unpaired.pop(same_place[0]), pair.new)
    return pairs + [_Pair(finding, None) for finding in unpaired.values()]
