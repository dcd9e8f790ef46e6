"""Searches for sequences that leak or crash, shrinks them, and notes which code was run."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

from rcanary_ci.reproduce.code_map import CodeMap, Line
from rcanary_ci.reproduce.generator.calls import Call
from rcanary_ci.reproduce.generator.stock import WORLDS
from rcanary_ci.reproduce.protocol import DROP, Steps, panics
from rcanary_ci.reproduce.session import EndedError, Ending, Session, Tally
from rcanary_ci.reproduce.shrink import Shrinker

_MOST_LEAKS, _MOST_WITH_PANICS = 24, 6
_MOST_CRASHES = 8
_MOST_ENDINGS = 120
# A call is left out once it has ended this many sequences. One that waits for a value is still of use till
# then.
_PATIENCE = {Ending.MEMORY_ERROR: 2, Ending.STUCK: 5, Ending.OTHER: 3}
_SHRINKING, _SHRINKING_A_CRASH = 600, 60
# A line counts as well tried after this many clean sequences with elements that own memory.
_MANY = 30


@dataclass(frozen=True, slots=True)
class Failure:
    """Steps that lose `blocks` and `size` bytes with each repeat, or that crash and lose none.

    `trace` has the basic blocks that each step runs. `allocations` has, for each lost block, the project's
    lines that were running when it was allocated, innermost first.
    """

    steps: Steps
    blocks: int
    size: int
    trace: tuple[frozenset[int], ...]
    allocations: tuple[tuple[Line, ...], ...] = ()

    @property
    def is_crash(self) -> bool:
        return not self.blocks

    @property
    def needs_a_panic(self) -> bool:
        return panics(self.steps)

    def runs(self, block: int) -> bool:
        return any(block in blocks for blocks in self.trace)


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


class Explorer:
    def __init__(
        self, session: Session, calls: Sequence[Call], code: CodeMap, is_changed: Callable[[Call], bool]
    ) -> None:
        self._session, self._calls, self._code = session, calls, code
        self._shrinker = Shrinker(calls, is_changed)
        self._failures: list[Failure] = []
        self._endings: Counter[tuple[int, Ending]] = Counter()
        self._banned: dict[int, Ending] = {}

    def explore(self, targets: Collection[Line], budget: int) -> Exploration:
        session, done, leaks = self._session, 0, 0
        session.aim({block for line in targets for block in self._code.blocks_on.get(line, ())})
        while leaks < _MOST_LEAKS and self._endings.total() < _MOST_ENDINGS:
            try:
                done, leak = session.search(budget)
            except EndedError as ended:
                done = ended.sequences
                self._on_ending(ended)
                continue
            if not leak:
                break
            leaks += 1
            self._on_leak(leak)
        return Exploration(done, tuple(self._failures), self._code, session.tallies(), self._banned)

    def _on_leak(self, steps: Steps) -> None:
        session = self._session
        steps = self._shrinker.shrink(steps, self._leaks, _SHRINKING)
        for same in dict.fromkeys((steps, *(self._shrinker.in_world(steps, world) for world in WORLDS))):
            if same is steps or self._leaks(same):
                session.know(same)
        # What the earlier sequences left in the process is no part of this leak.
        session.stop()
        try:
            leaks, steps = session.replay(steps)
            lost, trace = (session.lost(steps), session.trace(steps)) if leaks else ([], [])
            blocks, size = session.measure(steps) if leaks else (0, 0)
        except EndedError:
            return
        finally:
            session.stop()
        if blocks:
            stacks = (tuple(filter(None, map(self._code.at, each.stack))) for each in lost)
            self._failures.append(
                Failure(steps, blocks, size, tuple(map(frozenset, trace)), tuple(dict.fromkeys(stacks)))
            )
        if sum(each.needs_a_panic for each in self._failures) >= _MOST_WITH_PANICS:
            session.ignore_panics()

    def _leaks(self, steps: Steps) -> Steps | None:
        try:
            leaks, ran = self._session.replay(steps)
        except EndedError:
            return None
        return ran if leaks else None

    def _crashes(self, steps: Steps) -> Steps | None:
        try:
            self._session.replay(steps)
        except EndedError as ended:
            return ended.steps if ended.ending == Ending.MEMORY_ERROR else None
        return None

    def _on_ending(self, ended: EndedError) -> None:
        steps, patience = ended.steps, _PATIENCE[ended.ending]
        crashes = sum(each.is_crash for each in self._failures)
        # Unshrunk, the last call of a crash is often an innocent one that met the damage.
        if ended.ending == Ending.MEMORY_ERROR and crashes < _MOST_CRASHES and self._crashes(steps):
            steps, patience = self._shrinker.shrink(steps, self._crashes, _SHRINKING_A_CRASH), 1
            self._failures.append(Failure(steps, 0, 0, ()))
        culprit = next((step.call for step in reversed(steps) if step.call != DROP), DROP)
        self._endings[culprit, ended.ending] += 1
        if culprit != DROP and self._endings[culprit, ended.ending] >= patience:
            function = self._calls[culprit].function
            for number, call in enumerate(self._calls):
                if number == culprit or (call.function is function and ended.ending == Ending.MEMORY_ERROR):
                    self._banned[number] = ended.ending
                    self._session.ban(number)
