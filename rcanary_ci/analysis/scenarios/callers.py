"""Whether there can be a second call. A private function is called only as its callers call it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution.events import Release, fills_slot
from rcanary_ci.analysis.facts.functions import is_main, outermost
from rcanary_ci.analysis.facts.interface import is_interface
from rcanary_ci.analysis.logic.terms import any_of
from rcanary_ci.analysis.scenarios.holders import HeldBy
from rcanary_ci.analysis.scenarios.scenario import Scenarios, optional_scenarios
from rcanary_ci.analysis.scenarios.source import KeptSource
from rcanary_ci.analysis.scenarios.trace import trace_of
from rcanary_ci.analysis.scenarios.witness import last_store
from rcanary_ci.analysis.types.shapes import is_std
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.span import Span


@dataclass(frozen=True)
class Callers:
    """`store` is where a second call would lose what the first one left."""

    source: KeptSource
    store: Span

    def lose_at_store(self) -> bool:
        """Whether one run of some caller loses a value at the store."""
        return any(map(self._loses_at_store, self._runs(self.source.function, ())))

    def can_repeat(self, function: Function, below: tuple[Function, ...]) -> bool:
        """`below` are the functions through which this one reaches the store."""
        program = self.source.program
        declaration = program.declaration(function)
        unseen = is_std(declaration.trait or "") or not program.callers(function)
        # The contract of an unsafe function may allow only one call for each receiver or slot.
        initialises = all(map(fills_slot, self.source.ask.releases))
        unbound = (HeldBy.STATIC in self.source.kept and not initialises) or not declaration.unsafe
        if unbound and (unseen or is_interface(program, function)):
            return True
        if not limits.CALLER_LEVELS.allows(len(below) + 1):
            return True
        return any(
            self._loses_at_store(scenarios)
            or (
                self._repeats(scenarios, nearest=not below)
                and self.can_repeat(scenarios.function, (*below, function))
            )
            for scenarios in self._runs(function, below)
        )

    def _repeats(self, scenarios: Scenarios, *, nearest: bool) -> bool:
        """The nearest caller is where a guard would be. Those further out only must not rule it out."""
        if scenarios.returned is None or is_main(self.source.program, scenarios.function):
            return False
        releases = self._releases(scenarios)
        ask = self.source.ask.about(releases)
        again, _ = scenarios.repeat(scenarios.returned)
        if nearest:
            return ask.certain_loss(again) is not None
        roots = {holder.root.kind for _, holder in ask.holders(scenarios.returned) if holder.root}
        later = any_of(release.born for release in self._releases(scenarios)[len(releases) :])
        recurs = again is None or any(ask.example(again, each, repeated=later) for each in releases)
        return bool(roots - {"result"}) and recurs

    def _releases(self, scenarios: Scenarios) -> list[Release]:
        return [
            release for release in scenarios.machine.releases if trace_of(release)[0] == self.source.trace[0]
        ]

    def _runs(self, function: Function, below: tuple[Function, ...]) -> Iterator[Scenarios]:
        program, check = self.source.program, self.source.scenarios.check
        callers = program.callers(function)
        outer = dict.fromkeys(
            each if each.kind == "coroutine" else outermost(program, each) for each in callers
        )

        def is_helper(callee: Function) -> bool:
            return callee is function or callee in below or check.is_helper(callee)

        for caller in limits.CALLERS.first_functions(outer):
            # The store is as good as found, so its callers are worth more work.
            check.allowance.steps = max(check.allowance.steps, limits.ALL_SCENARIO_STEPS.value)
            if scenarios := optional_scenarios(replace(check, is_helper=is_helper), caller):
                yield scenarios

    def _loses_at_store(self, scenarios: Scenarios) -> bool:
        for releases in scenarios.sources.values():
            ask = self.source.ask.about(releases)
            for loss in filter(None, map(ask.certain_loss, [scenarios.returned, *scenarios.looping])):
                if (event := last_store(loss)) and event.span == self.store:
                    return True
        return False
