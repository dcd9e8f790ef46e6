"""A body's blocks without panics and without cycles: a loop's way back leads to its exits instead."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from graphlib import TopologicalSorter
from operator import and_

from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import reverse_postorder, successors
from rcanary_ci.mir.ir.graphs import reached


class Graph:
    """`edges` are the real ones that lead forward, and `skips` those that stand for further iterations.

    `loops` has the blocks of each loop by its first one. `loop_tests` are the blocks that decide whether
    a loop goes on. `dominator` has the last block that all paths to a block pass, and `rejoins` the blocks
    where all paths from that one meet again.
    """

    def __init__(self, body: ops.Body) -> None:
        blocks = body.blocks
        rank = {n: at for at, n in enumerate(reverse_postorder(body)) if not blocks[n].cleanup}
        after = {n: [each for each in _next_blocks(blocks[n].terminator) if each in rank] for n in rank}
        before = _reversed(after)
        back = [(n, target) for n in rank for target in after[n] if rank[target] <= rank[n]]
        returns = [
            n for n in rank if isinstance(end := blocks[n].terminator, ops.Exit) and end.kind == "return"
        ]
        self.live = set(reached([*returns, *(n for n, _ in back)], before.__getitem__))
        self.loops: dict[int, set[int]] = defaultdict(set)
        for latch, header in back:
            self.loops[header].update(reached([latch], {**before, header: []}.__getitem__))
        self._after = {n: [each for each in after[n] if each in self.live] for n in rank if n in self.live}
        self._rank = rank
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
        self.order = list(TopologicalSorter(_reversed(forward)).static_order())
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

        backward = _reversed(forward)
        before, after = passed(self.order, backward), passed(reversed(self.order), forward)
        self.dominator = {n: self.order[(before[n] ^ bits[n]).bit_length() - 1] for n in self.order[1:]}
        self.rejoins = {
            n for n, above in self.dominator.items() if len(backward[n]) > 1 and after[above] & bits[n]
        }


def _next_blocks(terminator: ops.Terminator) -> Iterable[int]:
    return [terminator.target] if isinstance(terminator, ops.Yield) else dict.fromkeys(successors(terminator))


def _reversed(edges: Mapping[int, list[int]]) -> dict[int, list[int]]:
    found: dict[int, list[int]] = {block: [] for block in edges}
    for block, targets in edges.items():
        for target in targets:
            found[target].append(block)
    return found
