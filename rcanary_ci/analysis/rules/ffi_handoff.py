"""`ffi-handoff`: a released value goes to foreign code, and nothing shows who frees it."""

from rcanary_ci.analysis.execution.access import scalar
from rcanary_ci.analysis.execution.values import Obj
from rcanary_ci.analysis.facts.functions import short_name
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.rules.rule import Fault, Rule, SummarisedSource
from rcanary_ci.analysis.rules.verdict import Verdict
from rcanary_ci.analysis.rules.wording import (
    balance_finding,
    finding,
    header,
    how_to_free,
    site_value,
    the_value,
)
from rcanary_ci.analysis.scenarios.holders import HeldBy
from rcanary_ci.analysis.scenarios.questions import Loss
from rcanary_ci.analysis.scenarios.source import KeptSource
from rcanary_ci.mir.program import Program
from rcanary_ci.report.finding import Finding, Step


def handed_over(source: KeptSource) -> Verdict | None:
    if HeldBy.FOREIGN not in source.kept or _other_code_has_it(source) or _comes_back_elsewhere(source):
        return None
    holding = source.kept[HeldBy.FOREIGN][0]
    if holding.release.item.made_by_c:
        return None  # C can free its own memory.
    loss = source.ask.example(source.scenario, holding.release, held=holding.holder.guard)
    return Verdict(_handed_off(source.program, loss, holding.root)) if loss else None


def _other_code_has_it(source: KeptSource) -> bool:
    """That code may free it, so its fate is unknown."""
    return HeldBy.UNKNOWN in source.kept


def _comes_back_elsewhere(source: KeptSource) -> bool:
    """Another function rebuilds this kind of owner from a pointer that foreign code gives it."""
    release = next(iter(source.kept.values()))[0].release
    return source.uses.is_rebuilt_elsewhere(release.ty, release.sites[0].function.crate)


def finalized(source: KeptSource) -> Verdict | None:
    """Sound, unless the function takes the call's status for a failure and still counts on the finalizer."""
    holding, succeeded = source.kept[HeldBy.FINALIZER][0], source.succeeds()
    status = holding.root.content
    if succeeded is None or status is None or status.scalar is None or holding.release.item.made_by_c:
        return None
    zero = terms.equal(scalar(status.lazy).term, terms.ZERO)
    for answer in (terms.negate(zero), zero):
        held = terms.both(holding.holder.guard, answer)
        if source.ask.example(source.scenario, holding.release, held=held, succeeded=succeeded):
            continue
        if loss := source.ask.example(
            source.scenario, holding.release, held=held, failed=terms.negate(succeeded)
        ):
            return Verdict(_failed_handoff(source.program, loss, holding.root))
    return None


def _handed_off(program: Program, loss: Loss, holder: Obj) -> Finding:
    message = f"{the_value(loss.release)} goes to {holder.name}, and nothing in Rust frees it"
    advice = f"if it is only lent, {how_to_free(loss.release)} afterwards; if not, say so in `.rcanary.yml`"
    lost = _foreign_call(loss, holder, "foreign code receives it here")
    return finding(program, loss, "ffi-handoff", message, lost, advice, taker=holder)


def _failed_handoff(program: Program, loss: Loss, holder: Obj) -> Finding:
    message = f"{the_value(loss.release)} leaks if {holder.name} fails"
    lost = _foreign_call(loss, holder, "the error that follows this call returns without freeing it")
    assumption = f"{holder.name} does not run the finalizer when it fails"
    advice = f"{how_to_free(loss.release)} on the error path"
    return finding(program, loss, "ffi-handoff", message, lost, advice, assumption=assumption, taker=holder)


def _foreign_call(loss: Loss, holder: Obj, message: str) -> list[Step]:
    return [Step(event.span, message) for event in loss.scenario.events if event.holder is holder][:1]


def summarised(source: SummarisedSource) -> Fault | None:
    """A function that C can call returns it, and the program has nothing that C could call to free it."""
    program = source.balance.effects.program
    for function, released in source.destinations.given:
        if program.declaration(function).exported and not source.balance.can_be_freed(function, released):
            name = short_name(program, function)
            message = f"{site_value(source.site)} goes to the callers of `{name}`, and no function frees it"
            steps = [Step(header(function), "foreign code can call this")]
            advice = "export a function that frees it, or mark the leak as intended"
            return source.site.span, balance_finding(
                program, source.site, "ffi-handoff", message, steps, advice, [function]
            )
    return None


RULE = Rule(handed_over=handed_over, finalized=finalized, summarised=summarised)
