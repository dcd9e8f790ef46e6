"""Whether a second call loses what the first one stored, and whether there can be a second call.

A private function is called only as its callers call it, and they may guard it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from rcanary_ci.analysis import budget
from rcanary_ci.analysis.budget import OverBudget
from rcanary_ci.analysis.execution.ledger import Release
from rcanary_ci.analysis.logic.terms import TRUE, any_of
from rcanary_ci.analysis.types.shapes import is_std
from rcanary_ci.analysis.verdicts import explain
from rcanary_ci.analysis.verdicts.case import Case
from rcanary_ci.analysis.verdicts.interface import is_callable, is_interface
from rcanary_ci.analysis.verdicts.keepers import Keeper
from rcanary_ci.analysis.verdicts.outcome import Verdict, chain_of
from rcanary_ci.analysis.verdicts.trials import Life
from rcanary_ci.analysis.verdicts.witness import last_store
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import MirError
from rcanary_ci.report.finding import Finding
from rcanary_ci.span import Span

_MOST_CALLERS = 8
_MOST_LEVELS = 3


def judge_static(case: Case) -> Verdict:
    """A global is either filled again and again, or once and then perhaps never emptied."""
    if finding := overwritten(case):
        return Verdict(finding)
    keeping = case.kept[Keeper.STATIC][0]
    name = str(keeping.root.content.root.name) if keeping.root.content else ""
    if finding := _lost_by_another(case, name):
        return Verdict(finding)
    if (
        Keeper.FINALIZER in case.kept
        or case.has_drop(keeping)
        or case.knowledge.summaries.static_is_freed(name)
    ):
        return Verdict()
    loss = case.ask.example(case.trial, keeping.release, held=keeping.holder.guard)
    return Verdict(explain.parked(case.knowledge, loss, f"`{keeping.root.name}`") if loss else None)


def _lost_by_another(case: Case, static: str) -> Finding | None:
    """Another function that anyone can call lets go of what the global holds."""
    knowledge = case.knowledge
    users = dict.fromkeys(map(knowledge.outermost, knowledge.program.using_static(static)))
    for user in list(users)[:_MOST_CALLERS]:
        if (
            user.kind == "fn"
            and user is not case.function
            and is_interface(knowledge, user)
            and is_callable(knowledge, user)
        ):
            after = case.life.call_method(case.trial, user, None, TRUE)
            if after and not after.stores_its_own() and (loss := case.ask.certain_loss(after)):
                place = f"`{case.kept[Keeper.STATIC][0].root.name}`"
                return explain.discarded(knowledge, loss, "overwrite", place, user)
    return None


def overwritten(case: Case, *, only_if_seen: bool = False) -> Finding | None:
    """With `only_if_seen`, the place may be uninitialised, so some caller has to lose a value there."""
    if Keeper.STATIC not in case.kept and not any(map(case.knowledge.is_own_type, case.life.first.arg_types)):
        return None
    again, panicked = case.life.repeat(case.trial)
    if loss := case.ask.certain_loss(again):
        store = last_store(loss)
        if store is None:
            return None
        callers = _Callers(case, store.span)
        happens = callers.lose_at_store() if only_if_seen else callers.can_repeat(case.function, ())
        return explain.overwritten(case.knowledge, loss) if happens else None
    loss = None if only_if_seen else case.ask.certain_loss(panicked)
    return explain.unwound(case.knowledge, loss) if loss else None


@dataclass(frozen=True)
class _Callers:
    case: Case
    store: Span

    def lose_at_store(self) -> bool:
        """Whether one run of some caller loses a value at the store."""
        return any(map(self._loses_at_store, self._lives(self.case.function, ())))

    def can_repeat(self, function: Function, below: tuple[Function, ...]) -> bool:
        """`below` are the functions through which this one reaches the store."""
        knowledge = self.case.knowledge
        declaration = knowledge.program.declaration(function)
        unseen = is_std(declaration.trait or "") or not knowledge.program.callers(function)
        # The contract of an unsafe function may allow only one call for each receiver.
        unbound = Keeper.STATIC in self.case.kept or not declaration.unsafe
        if len(below) == _MOST_LEVELS or (unbound and (unseen or is_interface(knowledge, function))):
            return True
        return any(
            self._loses_at_store(life)
            or (self._repeats(life, nearest=not below) and self.can_repeat(life.function, (*below, function)))
            for life in self._lives(function, below)
        )

    def _repeats(self, life: Life, *, nearest: bool) -> bool:
        """The nearest caller is where a guard would be. Those further out only must not rule it out."""
        if life.returned is None or self.case.knowledge.is_main(life.function):
            return False
        releases = self._releases(life)
        ask = self.case.ask.about(releases)
        again, _ = life.repeat(life.returned)
        if nearest:
            return ask.certain_loss(again) is not None
        roots = {holder.root.kind for _, holder in ask.holders(life.returned) if holder.root}
        later = any_of(release.born for release in self._releases(life)[len(releases) :])
        recurs = again is None or any(ask.example(again, each, repeated=later) for each in releases)
        return bool(roots - {"result"}) and recurs

    def _releases(self, life: Life) -> list[Release]:
        return [release for release in life.machine.releases if chain_of(release)[0] == self.case.chain[0]]

    def _lives(self, function: Function, below: tuple[Function, ...]) -> Iterator[Life]:
        knowledge, life = self.case.knowledge, self.case.life
        callers = knowledge.program.callers(function)
        outer = dict.fromkeys(
            each if each.kind == "coroutine" else knowledge.outermost(each) for each in callers
        )
        for caller in list(outer)[:_MOST_CALLERS]:
            # The store is as good as found, so its callers are worth more work.
            life.allowance.steps = max(life.allowance.steps, budget.LATER)
            try:
                yield Life(
                    knowledge, caller, life.allowance, life.helpers | {function, *below}, optional=True
                )
            except (OverBudget, MirError):
                continue

    def _loses_at_store(self, life: Life) -> bool:
        for releases in life.sources.values():
            ask = self.case.ask.about(releases)
            for loss in filter(None, map(ask.certain_loss, [life.returned, *life.looping])):
                if (event := last_store(loss)) and event.span == self.store:
                    return True
        return False
