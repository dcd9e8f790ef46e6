"""One released value that outlives a call, with all that its verdict is drawn from."""

from dataclasses import dataclass

from rcanary_ci.analysis.knowledge import Knowledge
from rcanary_ci.analysis.verdicts.keepers import Keeper, Keeping
from rcanary_ci.analysis.verdicts.losses import Questions
from rcanary_ci.analysis.verdicts.outcome import Chain
from rcanary_ci.analysis.verdicts.trials import Life, Trial
from rcanary_ci.mir.ir.items import Function


@dataclass(frozen=True, slots=True)
class Case:
    """`trial` is the end of the first call, and `kept` has the pointers that are left then."""

    knowledge: Knowledge
    life: Life
    chain: Chain
    ask: Questions
    trial: Trial
    kept: dict[Keeper, list[Keeping]]

    @property
    def function(self) -> Function:
        return self.life.function

    def has_drop(self, keeping: Keeping) -> bool:
        return any(self.knowledge.program.drop_of(slot.owner) for slot in keeping.slots)
