"""`static-leak`: a released value is parked in a global and never freed."""

from rcanary_ci.analysis.rules.rule import Rule
from rcanary_ci.analysis.rules.verdict import Verdict
from rcanary_ci.analysis.rules.wording import finding, the_value
from rcanary_ci.analysis.scenarios.holders import HeldBy, Holding
from rcanary_ci.analysis.scenarios.questions import Loss
from rcanary_ci.analysis.scenarios.source import KeptSource
from rcanary_ci.mir.program import Program
from rcanary_ci.report.finding import Finding


def in_static(source: KeptSource) -> Verdict | None:
    holding = source.kept[HeldBy.STATIC][0]
    if _has_finalizer(source) or source.has_drop(holding) or _is_emptied_elsewhere(source, holding):
        return None
    loss = source.ask.example(source.scenario, holding.release, held=holding.holder.guard)
    return Verdict(words(source.program, loss, f"`{holding.root.name}`")) if loss else None


def _has_finalizer(source: KeptSource) -> bool:
    """Foreign code has it too, with a callback that frees it."""
    return HeldBy.FINALIZER in source.kept


def _is_emptied_elsewhere(source: KeptSource, holding: Holding) -> bool:
    """The program has a way to shut down."""
    return source.summaries.static_is_freed(holding.static)


def words(program: Program, loss: Loss, place: str) -> Finding:
    message = f"{the_value(loss.release)} is parked in {place} and never freed"
    advice = "free it when the library shuts down, or mark the leak as intended"
    return finding(program, loss, "static-leak", message, [], advice)


RULE = Rule(in_static=in_static)
