"""What a search found: the sequences that fail, and the code that the others ran."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rcanary_ci.reproduce.code_map import CodeMap, Line
from rcanary_ci.reproduce.protocol import Steps, panics
from rcanary_ci.reproduce.session import Ending, Tally

# A line counts as well tried after this many clean sequences with elements that own memory.
_MANY = 30


@dataclass(frozen=True, slots=True)
class Failure:
    """Steps that lose `blocks` and `size` bytes with each repeat, or that crash and lose none.

    `trace` has the basic blocks that each step runs. `allocations` has, for each lost block, the project's
    lines that were running when it was allocated, innermost first. `first_lost` is the step that allocates
    the oldest.
    """

    steps: Steps
    blocks: int
    size: int
    trace: tuple[frozenset[int], ...]
    allocations: tuple[tuple[Line, ...], ...] = ()
    first_lost: int = 0

    @property
    def is_crash(self) -> bool:
        return not self.blocks

    @property
    def needs_a_panic(self) -> bool:
        return panics(self.steps)


@dataclass(frozen=True, slots=True)
class Exploration:
    """`banned` are the calls that were given up on, with what they did."""

    sequences: int
    failures: tuple[Failure, ...]
    code: CodeMap
    tallies: Sequence[Tally]
    banned: Mapping[int, Ending]

    def ran(self, line: Line) -> bool:
        return any(self.tallies[block].ran for block in self.code.blocks_on.get(line, ()))

    def has_code(self, line: Line) -> bool:
        return line in self.code.blocks_on

    def ran_clean(self, line: Line) -> bool:
        return any(self.tallies[block].owning for block in self.code.blocks_on.get(line, ()))

    def ran_clean_often(self, line: Line) -> bool:
        return sum(self.tallies[block].owning for block in self.code.blocks_on.get(line, ())) >= _MANY

    def took_every_branch(self, line: Line) -> bool:
        """In clean sequences, and in some instance of its function. So a `?` has both failed and passed."""
        taken: dict[int, bool] = {}
        for block in self.code.blocks_on.get(line, ()):
            function, is_clean = self.code.function_of[block], self.tallies[block].owning > 0
            if is_clean or self.code.first_line.get(block) == line:
                taken[function] = taken.get(function, True) and is_clean
        return any(taken.values())
