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
from rcanary_ci.source import tokens, words
from rcanary_ci.span import Span

_BY_HAND = ("unsafe", "forget", "ManuallyDrop", "leak", "into_raw")


@dataclass(frozen=True, slots=True)
class Targets:
    """The report counts how many of the `counted` functions were reached. The `others` are sought as well.

    A run that only `confirms` the analysis's findings adds none of its own, and one that is `thorough` gets
    larger budgets.
    """

    counted: tuple[Function, ...]
    others: tuple[Function, ...]
    confirms: bool
    thorough: bool

    @property
    def all(self) -> tuple[Function, ...]:
        return tuple(dict.fromkeys((*self.counted, *self.others)))


def choose_targets(report: Report, head: Revision, project: Project) -> Targets | None:
    if not head.checked:
        return None
    change, thorough = project.change, project.request.reproduce == "always"
    warned = _around((span for each in report.new if each.reaches("warning") for span in places(each)), head)
    by_hand: list[Function] = []
    if thorough:
        naming = set().union(*map(head.lookup.naming, _BY_HAND))
        by_hand = _own((function for function in head.checked if function in naming), head)
    if change is None:
        found = tuple(by_hand or warned)
        return Targets(found, tuple(warned), not thorough, thorough) if found else None
    rechecked = _own(head.mentioned([*head.checked], project.request.recheck), head)
    is_due = thorough or bool(rechecked) or Risk(change, head.lookup).touches_manual_memory()
    changed = _own((each for each in head.checked if changed_lines(each, change)), head)
    if not (is_due or warned):
        return None
    return Targets(tuple(dict.fromkeys((*changed, *rechecked))), (*warned, *by_hand), not is_due, thorough)


def places(finding: Finding) -> list[Span]:
    return [*(step.span for step in finding.steps()), *finding.involved]


def changed_lines(function: Function, change: Change) -> list[int]:
    """Those with new code. For code that is only deleted, the lines beside the gap."""
    path, first, _, last, _ = function.span
    edits = change.edits_at(path, first, last)
    real = (edit for edit in edits if tokens("\n".join(edit.removed)) != tokens("\n".join(edit.added)))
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
