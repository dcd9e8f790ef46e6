"""The order in which a body's blocks run: topological, with each strongly connected component as a loop."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from rcanary_ci.mir.ir.ops import (
    AddressOf,
    Assert,
    Assign,
    Body,
    Call,
    Drop,
    Exit,
    Goto,
    InlineAsm,
    Switch,
    Terminator,
    Yield,
)


@dataclass(frozen=True, slots=True)
class Loop:
    """`exits` are the blocks outside from which the function can still return."""

    header: int
    steps: tuple[int | Loop, ...]
    exits: frozenset[int]
    changed_locals: tuple[int, ...]


def successors(terminator: Terminator) -> list[int]:
    targets: tuple[int | None, ...] = ()
    match terminator:
        case Goto():
            targets = (terminator.target,)
        case Switch():
            targets = (*(target for _, target in terminator.cases), terminator.otherwise)
        case Call() | Drop() | Assert():
            targets = (terminator.target, terminator.unwind)
        case Yield():
            targets = (terminator.drop,)  # Resuming only polls again, which the first poll stands for.
        case InlineAsm():
            targets = terminator.targets[:1]
    return [target for target in targets if target is not None]


def schedule(body: Body) -> tuple[int | Loop, ...]:
    edges = [successors(block.terminator) for block in body.blocks]
    returning: set[int] = set()

    def order(entry: int, members: set[int] | None) -> Iterator[int | Loop]:
        """Inside a loop, the edges back to its header are left out."""
        inner = _Within(edges, members, entry)
        for component in reversed(_components(entry, inner)):
            header = component[-1]
            if len(component) == 1 and header not in inner[header]:
                yield header
                continue
            if not returning:
                returning.update(_returning_blocks(body, edges))
            blocks = set(component)
            exits = {to for block in component for to in edges[block] if to not in blocks and to in returning}
            yield Loop(
                header, tuple(order(header, blocks)), frozenset(exits), _changed_locals(body, component)
            )

    return tuple(order(0, None))


class _Within:
    def __init__(self, edges: list[list[int]], members: set[int] | None, header: int) -> None:
        self._edges, self._members, self._header = edges, members, header

    def __getitem__(self, block: int) -> list[int]:
        if self._members is None:
            return self._edges[block]
        return [to for to in self._edges[block] if to in self._members and to != self._header]


def _components(entry: int, edges: _Within) -> list[list[int]]:
    """Tarjan's algorithm: components in reverse topological order, each with its first block last."""
    found: list[list[int]] = []
    index = {entry: 0}
    low = {entry: 0}
    stack = [entry]
    walk = [(entry, iter(edges[entry]))]
    while walk:
        block, targets = walk[-1]
        for target in targets:
            if target not in index:
                index[target] = low[target] = len(index)
                stack.append(target)
                walk.append((target, iter(edges[target])))
                break
            if target in low:
                low[block] = min(low[block], index[target])
        else:
            walk.pop()
            if low[block] < index[block]:
                low[walk[-1][0]] = min(low[walk[-1][0]], low[block])
                continue
            component = [stack.pop()]
            while component[-1] != block:
                component.append(stack.pop())
            for member in component:
                del low[member]
            found.append(component)
    return found


def _returning_blocks(body: Body, edges: list[list[int]]) -> set[int]:
    before: dict[int, list[int]] = {}
    for block, targets in enumerate(edges):
        for target in targets:
            before.setdefault(target, []).append(block)
    work = [
        n
        for n, b in enumerate(body.blocks)
        if isinstance(b.terminator, Exit) and b.terminator.kind == "return"
    ]
    reached = set(work)
    while work:
        fresh = [block for block in before.get(work.pop(), []) if block not in reached]
        reached.update(fresh)
        work += fresh
    return reached


def _changed_locals(body: Body, blocks: list[int]) -> tuple[int, ...]:
    changed: set[int] = set()
    for block in (body.blocks[n] for n in blocks):
        for statement in block.statements:
            if isinstance(statement, Assign):
                changed.add(statement.place.local)
                if isinstance(statement.value, AddressOf) and statement.value.mutable:
                    changed.add(statement.value.place.local)
        if isinstance(block.terminator, Call):
            changed.add(block.terminator.destination.local)
    return tuple(sorted(changed))
