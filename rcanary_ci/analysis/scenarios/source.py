"""One source in one function, with all that its verdict is drawn from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from rcanary_ci.analysis.effects.uses import Uses
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.analysis.scenarios.holders import HeldBy, Holding
from rcanary_ci.analysis.scenarios.questions import Loss, Questions
from rcanary_ci.analysis.scenarios.scenario import Scenario, Scenarios
from rcanary_ci.analysis.scenarios.trace import Trace
from rcanary_ci.analysis.types.layout import Types
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import Program


@dataclass(frozen=True, slots=True)
class Source:
    scenarios: Scenarios
    trace: Trace
    ask: Questions

    @property
    def function(self) -> Function:
        return self.scenarios.function

    @property
    def program(self) -> Program:
        return self.scenarios.check.program

    @property
    def types(self) -> Types:
        return self.scenarios.check.environment.types

    @property
    def uses(self) -> Uses:
        return self.scenarios.check.environment.uses

    def endings(self) -> Iterator[Scenario | None]:
        """Where the value may be lost with no other call made."""
        yield self.scenarios.returned
        yield from self.scenarios.looping
        yield self.scenarios.dropped_by_caller(self.ask.releases)

    def lost_when(self, interrupted: Scenario | None) -> Loss | None:
        """Code outside the model cannot have taken what the function, uninterrupted, goes on to free."""
        if interrupted is None:
            return None
        returned = self.scenarios.returned
        freed = returned is not None and not self.ask.is_unowned(returned)
        return self.ask.loss(replace(interrupted, only_lent=freed))


@dataclass(frozen=True, slots=True)
class LostSource(Source):
    """A source whose value is lost before the call ends. With `sometimes`, other paths free or keep it."""

    loss: Loss
    sometimes: bool


@dataclass(frozen=True, slots=True)
class KeptSource(Source):
    """A source whose value outlives the call. `kept` has the pointers that are left in the `scenario`."""

    scenario: Scenario
    kept: dict[HeldBy, list[Holding]]

    def has_drop(self, holding: Holding) -> bool:
        return any(self.program.drop_of(slot.owner) for slot in holding.slots)

    def given_to_caller(self) -> list[Holding]:
        return self.kept.get(HeldBy.CALLER, []) + self.kept.get(HeldBy.ARGUMENT, [])

    def succeeds(self) -> Term | None:
        """When the function returns `Ok` or `Some`, if it can fail at all."""
        return self.scenarios.succeeds() if self.scenario is self.scenarios.returned else None
