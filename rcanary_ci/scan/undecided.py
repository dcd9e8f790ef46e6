"""Which values of unknown fate are a change's: those that it made unknown, and those whose code it edits."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import replace

from rcanary_ci.diff.change import Change
from rcanary_ci.diff.identity import short_name
from rcanary_ci.diff.patch import FileChange
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.report.finding import NOT_COMPARED, Gap
from rcanary_ci.report.report import Report
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.source import tokens


def with_undecided(report: Report, head: Revision, project: Project) -> Report:
    """`report.undecided` comes with the values that the comparison with the base blames on the change."""
    if project.change is None or not report.coverage.unknown:
        return replace(report, undecided=())
    blamed = set(report.undecided)
    if report.base_failed:
        # Nothing shows that the base had them too.
        affected = head.scope(replace(project, request=replace(project.request, whole=False)))
        names = set(map(head.lookup.program.name, affected))
        blamed.update(gap for gap in report.coverage.unknown if gap.function in names)
    others = set(untouched(report.coverage.unknown, head, project.change)) - blamed
    return replace(report, undecided=tuple(gap for gap in report.coverage.unknown if gap not in others))


def untouched(gaps: Iterable[Gap], head: Revision, change: Change) -> list[Gap]:
    """Those of the head's gaps for which only the base can say whether they are the change's."""
    edits = _Edits(change, head, is_base=False)
    return [gap for gap in gaps if gap.reason != NOT_COMPARED and not edits.touch(gap)]


def not_inherited(
    gaps: Collection[Gap], old: Collection[Gap], head: Revision, base: Revision, change: Change
) -> tuple[Gap, ...]:
    """Those of the head's gaps that are not among the `old` ones, or whose old code the change edits."""
    edits = _Edits(change, base, is_base=True)
    inherited = Counter(_identity(gap, base) for gap in old if not edits.touch(gap))
    found = []
    for gap in gaps:
        inherited[key := _identity(gap, head)] -= 1
        if inherited[key] < 0:
            found.append(gap)
    return tuple(found)


def deciders(gap: Gap, revision: Revision) -> Iterator[Function]:
    """The functions that the value's fate depends on."""
    for span in (gap.span, *gap.involved):
        around = revision.lookup.overlapping(span.path, span.line, span.end_line)
        yield from (function for function in around if function.span.contains(span))


def _identity(gap: Gap, revision: Revision) -> Hashable:
    """Without a place or a module, as generated code has other paths in each build and files can move."""
    return short_name(gap.function), tokens(revision.sources[gap.span.path].at(gap.span))


class _Edits:
    """The change as one of its two revisions sees it. Comments, layout and moves are no edits."""

    def __init__(self, change: Change, revision: Revision, *, is_base: bool) -> None:
        self._revision = revision
        self._is_base = is_base
        self._files = change.by_old_path if is_base else change.by_new_path
        self._altered = {
            path: change.altered(file).old if is_base else change.altered(file).new
            for path, file in self._files.items()
            if path in revision.lookup.paths
        }
        self._macros = {
            item.name for items in self._altered.values() for item in items if item.kind == "macro"
        }
        self._known: dict[Function, bool] = {}

    def touch(self, gap: Gap) -> bool:
        return any(map(self._alter, deciders(gap, self._revision)))

    def _alter(self, function: Function) -> bool:
        if function not in self._known:
            path, first, _, last, _ = function.span
            # The item of an `impl` stands for its header, although it spans all the methods.
            items = (item for item in self._altered.get(path, ()) if item.node.type != "impl_item")
            self._known[function] = (
                any(item.first <= last and first <= item.last for item in items)
                and self._changes_code(self._files[path], first, last)
            ) or bool(self._macros and self._macros & self._revision.lookup.words_of(function))
        return self._known[function]

    def _changes_code(self, file: FileChange, first: int, last: int) -> bool:
        edits = file.edits_of_old(first, last) if self._is_base else file.edits_at(first, last)
        return any(edit.changes_code for edit in edits)
