"""Searches for sequences that leak or crash, shrinks them, and notes which code was run."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from rcanary_ci.reproduce.api.items import Function
from rcanary_ci.reproduce.code_map import CodeMap, Line
from rcanary_ci.reproduce.generator.calls import Call
from rcanary_ci.reproduce.generator.stock import WORLDS
from rcanary_ci.reproduce.protocol import DROP, Steps, panics
from rcanary_ci.reproduce.session import EndedError, Ending, Session, Tally
from rcanary_ci.reproduce.shrink import Shrinker

# Shrinking a leak costs about as much as this many sequences.
_SEQUENCES_A_LEAK = 300
# Of the leaks that need a panic, and of those that run no target.
_MOST_WITH_PANICS, _MOST_FAR = 6, 5
_MOST_ALIKE = 5
_MOST_CRASHES = 8
_MOST_ENDINGS = 200
# A call is left out once it has ended this many sequences, or has waited in this many.
_PATIENCE, _MOST_WAITS = 2, 16
_SHRINKING, _SHRINKING_A_CRASH = 600, 60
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


class Explorer:
    def __init__(
        self, session: Session, calls: Sequence[Call], code: CodeMap, is_changed: Callable[[Call], bool]
    ) -> None:
        self._session, self._calls, self._code = session, calls, code
        self._shrinker = Shrinker(calls, is_changed)
        self._failures: list[Failure] = []
        self._endings: Counter[tuple[int, Ending]] = Counter()
        self._last_calls: Counter[Function] = Counter()
        self._banned: dict[int, Ending] = {}

    def explore(self, targets: Collection[Line], budget: int) -> Exploration:
        session, done, leaks, endings = self._session, 0, 0, 0
        aimed = {block for line in targets for block in self._code.blocks_on.get(line, ())}
        session.aim(aimed)
        while leaks < budget // _SEQUENCES_A_LEAK and endings < _MOST_ENDINGS:
            try:
                done, leak = session.search(budget)
            except EndedError as ended:
                done, endings = ended.sequences, endings + 1
                self._on_ending(ended)
                continue
            if not leak:
                break
            leaks += 1
            leak = self._on_leak(leak)
            # Old API may do in place of new, and then shows that the leak is not the new API's.
            others = self._shrinker.without_changed_calls(leak) if leaks <= _MOST_ALIKE else ()
            if older := next(filter(None, map(self._leaks, others)), None):
                self._on_leak(older)
            far = (each for each in self._failures if each.blocks and all(map(aimed.isdisjoint, each.trace)))
            if aimed and len(list(far)) >= _MOST_FAR:
                session.ignore_far_leaks()
        return Exploration(done, tuple(self._failures), self._code, session.tallies(), self._banned)

    def _on_leak(self, steps: Steps) -> Steps:
        """Returns it shrunk."""
        session = self._session
        steps = self._shrinker.shrink(steps, self._leaks, _SHRINKING)
        for same in dict.fromkeys((steps, *(self._shrinker.in_world(steps, world) for world in WORLDS))):
            if same is steps or self._leaks(same):
                session.know(same)
        plainer = self._shrinker.polish(
            steps, partial(self._leaks, exactly=self._replay(steps)[0]), _SHRINKING
        )
        if plainer != steps:
            steps = self._shrinker.shrink(plainer, self._leaks, _SHRINKING)
        self._count_leak(steps)
        # What the earlier sequences left in the process is no part of this leak.
        session.stop()
        try:
            leaks, steps = session.replay(steps)
            lost, trace = (session.lost(steps), session.trace(steps)) if leaks else ([], [])
            blocks, size = session.measure(steps) if leaks else (0, 0)
        except EndedError:
            return steps
        finally:
            session.stop()
        if blocks:
            stacks = (tuple(filter(None, map(self._code.at, each.stack))) for each in lost)
            sites, first = tuple(dict.fromkeys(stacks)), min((each.step for each in lost), default=0)
            self._failures.append(Failure(steps, blocks, size, tuple(map(frozenset, trace)), sites, first))
        if sum(each.needs_a_panic for each in self._failures) >= _MOST_WITH_PANICS:
            session.ignore_panics()
        return steps

    def _count_leak(self, steps: Steps) -> None:
        """One faulty call has as many shortest leaks as there are ways to make its arguments."""
        last = next(self._calls[step.call] for step in reversed(steps) if step.call != DROP)
        self._last_calls[last.function] += bool(last.inputs) and not panics(steps)
        if self._last_calls[last.function] == _MOST_ALIKE:
            for number in (n for n, call in enumerate(self._calls) if call.function is last.function):
                self._session.ban(number)

    def _replay(self, steps: Steps) -> tuple[int, Steps]:
        try:
            return self._session.replay(steps)
        except EndedError:
            return 0, steps

    def _leaks(self, steps: Steps, exactly: int | None = None) -> Steps | None:
        blocks, ran = self._replay(steps)
        return ran if blocks and exactly in (None, blocks) else None

    def _crashes(self, steps: Steps) -> Steps | None:
        try:
            self._session.replay(steps)
        except EndedError as ended:
            return ended.steps if ended.ending == Ending.MEMORY_ERROR else None
        return None

    def _on_ending(self, ended: EndedError) -> None:
        steps, is_crash = ended.steps, ended.ending == Ending.MEMORY_ERROR
        if (
            is_crash
            and sum(each.is_crash for each in self._failures) < _MOST_CRASHES
            and self._crashes(steps)
        ):
            steps = self._shrinker.shrink(steps, self._crashes, _SHRINKING_A_CRASH)
            self._failures.append(Failure(steps, 0, 0, ()))
        made = list(dict.fromkeys(step.call for step in reversed(steps) if step.call != DROP))
        suspects = made if is_crash else made[:1]
        self._endings.update((call, ended.ending) for call in suspects)
        culprit = self._culprit(suspects) if is_crash and made else next(iter(made), DROP)
        if ended.ending == Ending.STUCK and culprit != DROP:
            self._on_stuck(culprit)
        elif self._endings[culprit, ended.ending] >= _PATIENCE:
            self._ban([culprit], ended.ending)

    def _on_stuck(self, call: int) -> None:
        """A call that waits for a full queue or a held lock gets more attempts than one that always waits."""
        function, uses = self._calls[call].function, self._session.uses()
        instances = [number for number, each in enumerate(self._calls) if each.function is function]
        self._session.drop_guards_before(instances)
        waits = sum(self._endings[each, Ending.STUCK] for each in instances)
        if waits >= _MOST_WAITS or waits >= _PATIENCE + sum(uses[each] for each in instances):
            self._ban(instances, Ending.STUCK)

    def _ban(self, calls: list[int], ending: Ending) -> None:
        for call in calls:
            self._banned[call] = ending
            self._session.ban(call)

    def _culprit(self, calls: list[int]) -> int:
        """The call that goes with crashes most. The last one often only meets the damage."""
        uses, others = self._session.uses(), [c for n, c in enumerate(self._calls) if n not in self._banned]

        def suspicion(number: int) -> float:
            crashes, call = self._endings[number, Ending.MEMORY_ERROR], self._calls[number]
            is_needed = call.outputs and not any(
                each.outputs == call.outputs for each in others if each is not call
            )
            return 0 if is_needed and number != calls[0] else crashes**2 / (crashes + uses[number])

        return max(calls, key=suspicion)
