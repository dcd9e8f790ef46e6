"""Places a run's failure in the project: the line and the function to blame."""

from collections.abc import Collection
from dataclasses import dataclass

from rcanary_ci.mir.ir.items import Function
from rcanary_ci.reproduce.blame import suspects
from rcanary_ci.reproduce.code_map import Line, lines_in
from rcanary_ci.reproduce.exploration import Failure
from rcanary_ci.reproduce.run import Run
from rcanary_ci.scan.revision import Revision
from rcanary_ci.scan.runs.targets import function_at, is_bare
from rcanary_ci.span import Span


@dataclass(frozen=True, slots=True)
class Case:
    """`lines` are all that the failure runs. If it runs an edited function, `blamed` is in one.

    `likeliest` disregards the change, and `rarest` are all the functions that the counts cannot tell from it.
    `last_change` is the last step that runs a changed line, or -1.
    """

    failure: Failure
    lines: frozenset[Line]
    blamed: Line
    function: Function
    is_changed: bool
    likeliest: Function
    rarest: frozenset[Function]
    last_change: int

    @property
    def is_minor(self) -> bool:
        return self.failure.is_crash or self.failure.needs_a_panic

    @property
    def allocated_at(self) -> Line | None:
        """Where the project allocates the oldest of the lost blocks that are its own."""
        return next((stack[0] for stack in self.failure.allocations if stack), None)

    def runs(self, span: Span) -> bool:
        return not self.lines.isdisjoint(lines_in(span))


def place(failure: Failure, run: Run, changed: Collection[Line], head: Revision) -> Case | None:
    """None if it runs no function of the project."""
    spans = (call.function.lines for call in reversed(run.calls_of(failure)))
    starts = [Line(path, each.first) for each in spans if each and (path := run.aim.files.get(each.path))]
    called = {function_at(*line, head) for line in starts}

    def obscurity(line: Line) -> int:
        return 2 if is_bare(line, head) else function_at(*line, head) not in called

    # A crash leaves no trace, and so goes to its last call.
    ranked = suspects(failure, run.exploration, obscurity) or dict.fromkeys(starts, 0)
    functions = {line: function for line in ranked if (function := function_at(*line, head))}
    if not functions:
        return None
    # By function first, since a deleted line has no code, and a rare branch says more than a changed line.
    edited = {function_at(*line, head) for line in changed}
    likeliest = next(iter(functions.values()))
    function = next((each for each in functions.values() if each in edited), likeliest)
    inside = [line for line, each in functions.items() if each is function]
    least = ranked[next(iter(functions))]
    steps = (
        n
        for n, blocks in enumerate(failure.trace)
        if not run.exploration.code.lines(blocks).isdisjoint(changed)
    )
    return Case(
        failure,
        frozenset(ranked),
        next((line for line in inside if line in changed), inside[0]),
        function,
        function in edited,
        likeliest,
        frozenset(each for line, each in functions.items() if ranked[line] == least),
        max(steps, default=-1),
    )
