"""Records which facts each result rests on, through the caches that results share.

A check may use a summary that an earlier check worked out. So a cache of anything that depends on bodies,
or that can reach a limit, must be a `memo`: it passes on the facts that were read when it was filled.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TypeVar, TypeVarTuple

from rcanary_ci.mir.ir.graphs import reached
from rcanary_ci.mir.program.queries import Fact

_Given = TypeVarTuple("_Given")
_Result = TypeVar("_Result")


class Reads:
    """The facts that one piece of work read, and the other pieces that it used. `with` makes it current."""

    __slots__ = ("facts", "used")

    def __init__(self) -> None:
        self.facts: set[Fact] = set()
        self.used: set[Reads] = set()

    def __enter__(self) -> Reads:
        use(self)
        _working.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        _working.pop()

    def all_facts(self) -> set[Fact]:
        return set().union(*(each.facts for each in reached([self], lambda each: each.used)))


_working: list[Reads] = []


def note(fact: Fact) -> None:
    if _working:
        _working[-1].facts.add(fact)


def use(reads: Reads) -> None:
    if _working:
        _working[-1].used.add(reads)


def memo(work: Callable[[*_Given], _Result]) -> Callable[[*_Given], _Result]:
    known: dict[Hashable, tuple[_Result, Reads | None]] = {}

    def recall(*given: *_Given) -> _Result:
        found = known.get(given)
        if found is None:
            with Reads() as reads:
                result = work(*given)
            known[given] = result, reads if reads.facts or reads.used else None
            return result
        if found[1] and _working:
            _working[-1].used.add(found[1])
        return found[0]

    return recall
