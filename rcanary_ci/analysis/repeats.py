"""Whether a store that would lose a value on a second call can in fact happen twice.

A private function is called only as its callers call it, and they may guard it.
"""

from dataclasses import dataclass

from rcanary_ci.analysis import budget
from rcanary_ci.analysis.budget import OverBudget
from rcanary_ci.analysis.knowledge import Knowledge
from rcanary_ci.analysis.ledger import Happening, Release
from rcanary_ci.analysis.losses import Questions
from rcanary_ci.analysis.obligations import is_interface
from rcanary_ci.analysis.outcome import Chain, chain_of
from rcanary_ci.analysis.shapes import is_std
from rcanary_ci.analysis.solver import Solver
from rcanary_ci.analysis.terms import any_of
from rcanary_ci.analysis.trials import Ending, Life
from rcanary_ci.analysis.witness import last_of
from rcanary_ci.mir.items import Function
from rcanary_ci.mir.program import MirError
from rcanary_ci.span import Span

_MOST_CALLERS = 8
_MOST_LEVELS = 3


@dataclass(frozen=True)
class Repeats:
    """`chain` is the source of the stored value, and `static` says that `store` writes to a global."""

    knowledge: Knowledge
    solver: Solver
    helpers: frozenset[Function]
    chain: Chain
    store: Span | None
    static: bool

    def is_seen(self, function: Function) -> bool:
        """Whether one run of some caller loses a value at the store."""
        return any(map(self._loses_at_store, self._callers_lives(function)))

    def is_possible(self, function: Function, below: tuple[Function, ...] = ()) -> bool:
        """`below` are the functions through which this one reaches the store."""
        program = self.knowledge.program
        declaration = program.declaration(function)
        called_by_std = is_std(declaration.trait or "")
        open_to_all = is_interface(self.knowledge, function) or called_by_std or not program.callers(function)
        if (open_to_all and (self.static or not declaration.unsafe)) or len(below) == _MOST_LEVELS:
            return True
        for life in self._callers_lives(function, below):
            if self._loses_at_store(life):
                return True
            if self._repeats(life, nearest=not below) and self.is_possible(life.function, (*below, function)):
                return True
        return False

    def _repeats(self, life: Life, *, nearest: bool) -> bool:
        """The nearest caller is where a guard would be. Those further out only must not rule it out."""
        releases = self._releases(life.machine.releases)
        if life.returned is None or self.knowledge.is_main(life.function):
            return False
        ask = Questions(self.solver, str(self.chain[0].span), releases)
        again = next((trial for trial in life.repeat(life.returned) if trial.ending is Ending.REPEAT), None)
        if nearest:
            return ask.certain_loss(again) is not None
        roots = {holder.root.kind for _, holder in ask.holders(life.returned) if holder.root}
        later = any_of(release.born for release in self._releases(life.machine.releases)[len(releases) :])
        recurs = again is None or any(ask.example(again, each, repeated=later) for each in releases)
        return bool(roots - {"result"}) and recurs

    def _releases(self, releases: list[Release]) -> list[Release]:
        return [release for release in releases if chain_of(release)[0] == self.chain[0]]

    def _callers_lives(self, function: Function, below: tuple[Function, ...] = ()) -> list[Life]:
        lives, allowance = [], self.solver.allowance
        # The store is as good as found, so its callers are worth more work.
        allowance.steps = max(allowance.steps, budget.LATER)
        callers = dict.fromkeys(self.knowledge.program.callers(function))
        outer = [each if each.kind == "coroutine" else self.knowledge.outermost(each) for each in callers]
        for caller in list(dict.fromkeys(outer))[:_MOST_CALLERS]:
            try:
                lives.append(
                    Life(self.knowledge, caller, allowance, self.helpers | {function, *below}, optional=True)
                )
            except (OverBudget, MirError):
                continue
        return lives

    def _loses_at_store(self, life: Life) -> bool:
        for chain, releases in life.sources.items():
            ask = Questions(self.solver, str(chain[0].span), releases)
            for loss in filter(None, map(ask.certain_loss, [life.returned, *life.looping])):
                if (event := last_of(loss, Happening.OVERWRITE)) and event.span == self.store:
                    return True
        return False
