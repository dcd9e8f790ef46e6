"""The search that blocks, calls and expressions all need."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

_Node = TypeVar("_Node")


def reached(starts: Iterable[_Node], follow: Callable[[_Node], Iterable[_Node]]) -> Iterator[_Node]:
    """Each start, and all that lies behind one, once."""
    work, seen = list(starts), set()
    while work:
        node = work.pop()
        if node not in seen:
            seen.add(node)
            yield node
            work += follow(node)
