"""The control-flow graph of a body, and its loops."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import reverse_postorder, successors
from rcanary_ci.mir.ir.graphs import reached


class ControlFlow:
    """`order` has the reachable blocks in reverse postorder. `follow` chooses the edges that count."""

    def __init__(
        self, body: ops.Body, follow: Callable[[ops.Terminator], Sequence[int]] = successors
    ) -> None:
        self.body = body
        self.order = reverse_postorder(body, follow)
        self.after = {block: follow(body.blocks[block].terminator) for block in self.order}

    @cached_property
    def rank(self) -> dict[int, int]:
        return {block: position for position, block in enumerate(self.order)}

    @cached_property
    def before(self) -> dict[int, list[int]]:
        return reversed_edges(self.after)

    @cached_property
    def back_edges(self) -> list[tuple[int, int]]:
        """Each from the end of an iteration to the loop's header."""
        rank = self.rank
        return [(block, to) for block in self.order for to in self.after[block] if rank[to] <= rank[block]]

    @cached_property
    def loops(self) -> dict[int, set[int]]:
        """The blocks of each natural loop, by its header. Rust has no other kind of loop."""
        found: dict[int, set[int]] = defaultdict(set)
        for latch, header in self.back_edges:
            found[header].update(reached([latch], {**self.before, header: []}.__getitem__))
        return dict(found)

    @cached_property
    def looping(self) -> set[int]:
        """The blocks that can run more than once in a call."""
        return set().union(*self.loops.values())

    @cached_property
    def returns(self) -> list[int]:
        ends = ((block, self.body.blocks[block].terminator) for block in self.order)
        return [block for block, end in ends if isinstance(end, ops.Exit) and end.kind == "return"]

    def leading_to(self, blocks: Iterable[int]) -> set[int]:
        return set(reached(blocks, self.before.__getitem__))

    def following(self, blocks: Iterable[int], without: set[int] | None = None) -> set[int]:
        """The blocks, and those that can run after them without passing through one of the others."""
        return set(reached(blocks, lambda block: () if without and block in without else self.after[block]))

    def is_unavoidable(self, blocks: set[int], start: int = 0) -> bool:
        """Whether every way from `start` to a return leads through one of the blocks."""
        return (self.following([start], blocks) - blocks).isdisjoint(self.returns)


def reversed_edges(edges: Mapping[int, Sequence[int]]) -> dict[int, list[int]]:
    found: dict[int, list[int]] = {block: [] for block in edges}
    for block, targets in edges.items():
        for target in targets:
            found[target].append(block)
    return found
