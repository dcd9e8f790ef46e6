"""Findings that have one cause, which a reader needs to hear only once."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from rcanary_ci.report.finding import Finding

# Two findings are quick to read, and apart each keeps its own repair.
_FEWEST = 3


class Group(NamedTuple):
    """`first` is shown in full, and the `others` by their places."""

    first: Finding
    others: tuple[Finding, ...] = ()

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.first, *self.others


def grouped(findings: Iterable[Finding]) -> list[Group]:
    """In the order of the findings. One with several causes joins the one that most others share."""
    ordered = list(findings)
    sharing: dict[Hashable, list[int]] = defaultdict(list)
    for number, finding in enumerate(ordered):
        for cause in dict.fromkeys(_causes(finding)):
            sharing[finding.level, cause].append(number)
    taken: set[int] = set()
    groups = []
    for numbers in sorted(sharing.values(), key=len, reverse=True):
        if len(free := [number for number in numbers if number not in taken]) >= _FEWEST:
            taken.update(free)
            groups.append(free)
    groups += [[number] for number in range(len(ordered)) if number not in taken]
    return [Group(ordered[first], tuple(ordered[n] for n in others)) for first, *others in sorted(groups)]


def _causes(finding: Finding) -> Iterator[Hashable]:
    """A guess about a foreign function, a changed line, and a line of another function that it depends on."""
    if finding.setting:
        yield finding.setting
    if finding.cause:
        yield finding.rule, finding.cause.span, finding.deleted
    shared = [span for span in finding.involved if not span.contains(finding.source.span)]
    for step in finding.lost:
        if any(span.contains(step.span) for span in shared):
            yield finding.rule, step
