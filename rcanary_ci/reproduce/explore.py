"""Searches for sequences that leak or crash, and shrinks them."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import partial

from rcanary_ci.reproduce.api.items import Function
from rcanary_ci.reproduce.bans import Bans
from rcanary_ci.reproduce.code_map import CodeMap, Line
from rcanary_ci.reproduce.exploration import Exploration, Failure
from rcanary_ci.reproduce.generator.calls import Call
from rcanary_ci.reproduce.generator.stock import WORLDS
from rcanary_ci.reproduce.protocol import DROP, Steps, panics
from rcanary_ci.reproduce.session import EndedError, Ending, Session
from rcanary_ci.reproduce.shrink import Shrinker

# Shrinking a leak costs about as much as this many sequences.
_SEQUENCES_A_LEAK = 300
# Of the leaks that need a panic, and of those that run no target.
_MOST_WITH_PANICS, _MOST_FAR = 6, 5
# Of the leaks that end in the same call.
_MOST_ALIKE = 5
_MOST_CRASHES = 8
_MOST_ENDINGS = 200
_SHRINKING, _SHRINKING_A_CRASH = 600, 60


class Explorer:
    def __init__(
        self, session: Session, calls: Sequence[Call], code: CodeMap, is_changed: Callable[[Call], bool]
    ) -> None:
        self._session, self._calls, self._code = session, calls, code
        self._shrinker = Shrinker(calls, is_changed)
        self._failures: list[Failure] = []
        self._last_calls: Counter[Function] = Counter()
        self._bans = Bans(session, calls)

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
        return Exploration(done, tuple(self._failures), self._code, session.tallies(), self._bans.banned)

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
        steps = ended.steps
        has_room = sum(each.is_crash for each in self._failures) < _MOST_CRASHES
        if ended.ending == Ending.MEMORY_ERROR and has_room and self._crashes(steps):
            steps = self._shrinker.shrink(steps, self._crashes, _SHRINKING_A_CRASH)
            self._failures.append(Failure(steps, 0, 0, ()))
        self._bans.note(steps, ended.ending)
