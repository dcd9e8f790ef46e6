"""A body's blocks without panics and without cycles: a loop's way back leads to its exits instead."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from graphlib import TopologicalSorter
from operator import and_

from rcanary_ci.analysis.facts.control import ControlFlow, reversed_edges
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import successors


class Graph:
    """`edges` are the real ones that lead forward, and `skips` those that stand for further iterations.

    `loops` has the blocks of each loop by its first one. `loop_tests` are the blocks that decide whether
    a loop goes on. `dominator` has the last block that all paths to a block pass, and `rejoins` the blocks
    where all paths from that one meet again.
    """

    def __init__(self, body: ops.Body) -> None:
        def next_blocks(end: ops.Terminator) -> list[int]:
            targets = [end.target] if isinstance(end, ops.Yield) else dict.fromkeys(successors(end))
            return [block for block in targets if not body.blocks[block].cleanup]

        flow = ControlFlow(body, next_blocks)
        self.loops, self._rank = flow.loops, flow.rank
        rank, back = flow.rank, flow.back_edges
        self.live = flow.leading_to([*flow.returns, *(latch for latch, _ in back)])
        self._after = {
            n: [each for each in flow.after[n] if each in self.live] for n in rank if n in self.live
        }
        self.edges = {n: [each for each in all_ if rank[each] > rank[n]] for n, all_ in self._after.items()}
        self.skips: dict[int, list[int]] = defaultdict(list)
        for latch, header in back:
            self.skips[latch] += self._exits(header)
        self.loop_tests = {
            min(leaving, key=rank.__getitem__): header
            for header, inside in self.loops.items()
            if (leaving := [n for n in inside if not inside.issuperset(self._after[n])])
        }
        forward = {n: [*self.edges[n], *self.skips[n]] for n in self.edges}
        self.order = list(TopologicalSorter(reversed_edges(forward)).static_order())
        self._dominate(forward)

    def _exits(self, header: int) -> Iterator[int]:
        inside = self.loops[header]
        for block in sorted(inside):
            for target in (each for each in self._after[block] if each not in inside):
                yield from self._exits(target) if self._rank[target] < self._rank[header] else [target]

    def _dominate(self, forward: Mapping[int, list[int]]) -> None:
        bits = {block: 1 << at for at, block in enumerate(self.order)}

        def passed(order: Iterable[int], edges: Mapping[int, list[int]]) -> dict[int, int]:
            found: dict[int, int] = {}
            for n in order:
                found[n] = bits[n] | (reduce(and_, (found[each] for each in edges[n])) if edges[n] else 0)
            return found

        backward = reversed_edges(forward)
        before, after = passed(self.order, backward), passed(reversed(self.order), forward)
        self.dominator = {n: self.order[(before[n] ^ bits[n]).bit_length() - 1] for n in self.order[1:]}
        self.rejoins = {
            n for n, above in self.dominator.items() if len(backward[n]) > 1 and after[above] & bits[n]
        }
