"""Whether a scan runs anything, and which functions its runs are meant to reach."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from rcanary_ci.diff.change import Change
from rcanary_ci.diff.risk import Risk
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.report.finding import Finding
from rcanary_ci.report.report import Report
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.source import words
from rcanary_ci.span import Span

_BY_HAND = ("unsafe", "forget", "ManuallyDrop", "leak", "into_raw")
_MOST_IN_SCOPE = 200


@dataclass(frozen=True, slots=True)
class Targets:
    """What the run of one package is about. That does not depend on the other packages of the shard.

    The report counts how many of the `counted` functions were reached, and the `others` are sought as well.
    `changed` are those that the change edits, in any member. A run that only `confirms` the analysis's
    findings adds none of its own, and one that is `thorough` gets larger budgets.
    """

    package: str
    counted: tuple[Function, ...]
    others: tuple[Function, ...]
    changed: tuple[Function, ...]
    confirms: bool
    thorough: bool

    @property
    def all(self) -> tuple[Function, ...]:
        return tuple(dict.fromkeys((*self.counted, *self.others)))


def choose_targets(report: Report, head: Revision, project: Project) -> list[Targets]:
    if not head.checked:
        return []
    change, thorough = project.change, project.request.reproduce == "always"
    others = _around((span for each in report.new if each.reaches("warning") for span in places(each)), head)
    naming = set().union(*map(head.lookup.naming, _BY_HAND)) if thorough else set()
    by_hand = _own((function for function in head.checked if function in naming), head)
    counted, changed, is_due = by_hand or others, [], thorough
    if change:
        rechecked = _own(head.mentioned([*head.checked], project.request.recheck), head)
        is_due = thorough or bool(rechecked) or Risk(change, head.lookup).touches_manual_memory()
        if not (is_due or others):
            return []
        edited = (function for path in change.by_new_path for function in head.lookup.in_file(path))
        changed = _own((function for function in edited if changed_lines(function, change)), head)
        checked = set(head.checked)
        counted = [*dict.fromkeys((*(each for each in changed if each in checked), *rechecked))]
        others += by_hand + _own(_unsafe_callers(changed, head), head)
        # A changed type or constant is in no function.
        others = others if counted or others else _own(head.checked, head)[:_MOST_IN_SCOPE]

    def of(package: str, functions: list[Function]) -> tuple[Function, ...]:
        return tuple(function for function in functions if head.packages[function.crate] == package)

    found = (
        Targets(name, of(name, counted), of(name, others), (*changed,), not is_due, thorough)
        for name in project.members
    )
    return [targets for targets in found if targets.all]


def _unsafe_callers(changed: Iterable[Function], head: Revision) -> Iterator[Function]:
    """An `unsafe` function may have its only safe way in through another member."""
    program = head.lookup.program
    for function in (each for each in changed if program.declaration(each).unsafe):
        yield from (caller for caller in program.callers(function) if caller.crate != function.crate)


def places(finding: Finding) -> list[Span]:
    return [*(step.span for step in finding.steps()), *finding.involved]


def changed_lines(function: Function, change: Change) -> list[int]:
    """Those with new code. For code that is only deleted, the lines beside the gap."""
    path, first, _, last, _ = function.span
    edits = change.edits_at(path, first, last)
    real = (edit for edit in edits if edit.changes_code)
    lines = (line for edit in real for line in edit.new_lines or (edit.new_start - 1, edit.new_start))
    return [line for line in lines if first <= line <= last]


def function_at(path: str, line: int, head: Revision) -> Function | None:
    """The innermost one. A closure counts as part of its function."""
    found = (each for each in head.lookup.overlapping(path, line, line) if each.kind == "fn")
    return min(
        found,
        key=lambda each: (each.span.end_line - each.span.line, "/lib/" not in each.crate, each.id),
        default=None,
    )


def is_bare(line: tuple[str, int], head: Revision) -> bool:
    """Whether it has only brackets, or opens a function."""
    path, number = line
    text = head.sources[path].line(number)
    return not (words(text) - {"else"}) or ("fn" in words(text) and not text.rstrip().endswith(("}", ";")))


def _around(spans: Iterable[Span], head: Revision) -> list[Function]:
    return _own(filter(None, (function_at(span.path, span.line, head) for span in spans)), head)


def _own(functions: Iterable[Function], head: Revision) -> list[Function]:
    """One for each place in the libraries and binaries. Macros and test builds repeat a function."""
    kinds = {dump.key: dump.kind for dump in head.built.dumps}

    def candidates() -> Iterator[Function]:
        return (
            f
            for f in functions
            if f.kind == "fn" and kinds.get(f.crate) in ("lib", "bin") and not f.span.is_outside
        )

    by_place = {
        function.span: function for function in sorted(candidates(), key=lambda f: f.id, reverse=True)
    }
    return [by_place[span] for span in sorted(by_place)]
