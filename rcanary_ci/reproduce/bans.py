"""Decides which calls a search leaves out, because they crash, never return or end the process."""

from collections import Counter
from collections.abc import Sequence

from rcanary_ci.reproduce.generator.calls import Call
from rcanary_ci.reproduce.protocol import DROP, Steps
from rcanary_ci.reproduce.session import Ending, Session

# A call is left out once it has ended this many sequences, or has waited in this many.
_PATIENCE, _MOST_WAITS = 2, 16


class Bans:
    def __init__(self, session: Session, calls: Sequence[Call]) -> None:
        self.banned: dict[int, Ending] = {}
        self._session, self._calls = session, calls
        self._endings: Counter[tuple[int, Ending]] = Counter()

    def note(self, steps: Steps, ending: Ending) -> None:
        made = list(dict.fromkeys(step.call for step in reversed(steps) if step.call != DROP))
        suspects = made if ending == Ending.MEMORY_ERROR else made[:1]
        self._endings.update((call, ending) for call in suspects)
        if not suspects:
            return
        culprit = self._culprit(suspects) if suspects[1:] else suspects[0]
        if ending == Ending.STUCK:
            self._on_stuck(culprit)
        elif self._endings[culprit, ending] >= _PATIENCE:
            self._ban([culprit], ending)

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
            self.banned[call] = ending
            self._session.ban(call)

    def _culprit(self, calls: list[int]) -> int:
        """The call that goes with crashes most. The last one often only meets the damage."""
        uses, others = self._session.uses(), [c for n, c in enumerate(self._calls) if n not in self.banned]

        def suspicion(number: int) -> float:
            crashes, call = self._endings[number, Ending.MEMORY_ERROR], self._calls[number]
            is_needed = call.outputs and not any(
                each.outputs == call.outputs for each in others if each is not call
            )
            return 0 if is_needed and number != calls[0] else crashes**2 / (crashes + uses[number])

        return max(calls, key=suspicion)
