"""The order in which a body's blocks run: topological, with each strongly connected component as a loop."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rcanary_ci.analysis.facts.control import ControlFlow
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import successors


@dataclass(frozen=True, slots=True)
class Loop:
    """`exits` are the blocks outside from which the function can still return."""

    header: int
    steps: tuple[int | Loop, ...]
    exits: frozenset[int]
    changed_locals: tuple[int, ...]


def schedule(body: ops.Body) -> tuple[int | Loop, ...]:
    flow = ControlFlow(body, _followed)
    returning = flow.leading_to(flow.returns) if flow.loops else set()

    def steps(blocks: list[int], header: int | None) -> Iterator[int | Loop]:
        nested: set[int] = set()
        for block in (each for each in blocks if each not in nested):
            if block == header or block not in flow.loops:
                yield block
                continue
            nested |= flow.loops[block]
            inside = [each for each in blocks if each in flow.loops[block]]
            exits = returning.intersection(to for each in inside for to in flow.after[each]).difference(
                inside
            )
            yield Loop(block, tuple(steps(inside, block)), frozenset(exits), _changed_locals(body, inside))

    return tuple(steps(flow.order, None))


def _followed(terminator: ops.Terminator) -> Sequence[int]:
    if isinstance(terminator, ops.Yield):  # Resuming only polls again, which the first poll stands for.
        return () if terminator.drop is None else (terminator.drop,)
    return terminator.targets[:1] if isinstance(terminator, ops.InlineAsm) else successors(terminator)


def _changed_locals(body: ops.Body, blocks: list[int]) -> tuple[int, ...]:
    changed: set[int] = set()
    for block in (body.blocks[n] for n in blocks):
        for statement in block.statements:
            if isinstance(statement, ops.Assign):
                changed.add(statement.place.local)
                if isinstance(statement.value, ops.AddressOf) and statement.value.mutable:
                    changed.add(statement.value.place.local)
        if isinstance(block.terminator, ops.Call):
            changed.add(block.terminator.destination.local)
    return tuple(sorted(changed))
