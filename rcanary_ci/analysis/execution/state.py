"""The state of the paths that reach one program point, and how states fork and join."""

from __future__ import annotations

from collections.abc import Hashable

from rcanary_ci.analysis.execution.access import merge
from rcanary_ci.analysis.execution.events import Release
from rcanary_ci.analysis.execution.values import Obj, Value
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, Term, all_of, both, either, negate, opposite, select

# How far back a branch looks for the same test. The solver catches what lies further.
_RECENT_CONDITIONS = 48


class Path:
    """A path condition as a list that shares its beginning with the paths it forked from."""

    __slots__ = ("depth", "last", "parent", "term")

    def __init__(self, parent: Path | None = None, last: Term = TRUE) -> None:
        self.parent: Path = parent or self
        self.last = last
        self.depth: int = parent.depth + 1 if parent else 0
        self.term: Term = both(parent.term, last) if parent else last

    def since(self, earlier: Path) -> Term:
        return all_of(_parting(self, earlier)[1])

    def decide(self, condition: Term) -> Term:
        """`TRUE` or `FALSE` if the path has just settled the condition, and otherwise the condition."""
        if condition is TRUE or condition is FALSE:
            return condition
        path = self
        for _ in range(min(self.depth, _RECENT_CONDITIONS)):
            if path.last is condition:
                return TRUE
            if opposite(path.last, condition):
                return FALSE
            path = path.parent
        return condition


class State:
    """`flags` are the tokens: whether a heap item is freed, and whether a release is settled."""

    __slots__ = ("flags", "memory", "path", "settled")

    def __init__(
        self, path: Path, memory: dict[Obj, Value], flags: dict[Hashable, Term], settled: dict[Release, Term]
    ) -> None:
        self.path = path
        self.memory = memory
        self.flags = flags
        self.settled = settled

    def fork(self, condition: Term = TRUE) -> State:
        path = self.path if condition is TRUE else Path(self.path, condition)
        return State(path, self.memory.copy(), self.flags.copy(), self.settled.copy())

    def content(self, obj: Obj) -> Value:
        return self.memory.get(obj) or obj.initial


def join(states: list[State]) -> State:
    """Merges states of paths that exclude each other. The arguments must not be used again."""
    # Paths that parted last are merged first, so that their conditions cancel out.
    waiting = sorted(states, key=lambda state: state.path.depth)
    result = waiting.pop()
    while waiting:
        recent = range(len(waiting) - 1, max(len(waiting) - 5, -1), -1)
        nearest = (
            max(recent, key=lambda n: _parting(waiting[n].path, result.path)[0].depth) if waiting[1:] else 0
        )
        result = _join_two(waiting.pop(nearest), result)
    return result


def _parting(a: Path, b: Path) -> tuple[Path, list[Term], list[Term]]:
    """The shared beginning of two paths, and the conditions that each met after it."""
    left: list[Term] = []
    right: list[Term] = []
    while a is not b:
        if a.depth >= b.depth:
            left.append(a.last)
            a = a.parent
        else:
            right.append(b.last)
            b = b.parent
    return a, left[::-1], right[::-1]


def _join_two(a: State, b: State) -> State:
    shared, left, right = _parting(a.path, b.path)
    in_a, in_b = all_of(left), all_of(right)
    if left and right and opposite(left[0], right[0]):
        condition = left[0]
    else:
        condition = in_a if len(left) <= len(right) else negate(in_b)

    memory = a.memory
    for obj in [obj for obj in memory if obj not in b.memory]:
        memory[obj] = merge(condition, memory[obj], obj.initial)
    for obj, value in b.memory.items():
        mine = memory.get(obj)
        if mine is not value:
            memory[obj] = merge(condition, mine or obj.initial, value)
    if a.flags != b.flags:
        flags = a.flags | b.flags
        a.flags = {key: select(condition, a.flags.get(key, FALSE), b.flags.get(key, FALSE)) for key in flags}
    for release, settled in b.settled.items():
        # Where the release did not happen, its flag means nothing.
        mine_settled = a.settled.get(release, settled)
        a.settled[release] = settled if mine_settled is settled else select(condition, mine_settled, settled)

    reached = either(in_a, in_b)
    a.path = shared if reached is TRUE else Path(shared, reached)
    return a
