"""`orphan-object`: a released value is lost on a normal path."""

from dataclasses import replace

from rcanary_ci.analysis.execution.events import Manner
from rcanary_ci.analysis.execution.values import Obj
from rcanary_ci.analysis.facts.functions import outermost, short_name
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.rules import c_memory, overwrite, proxy_type
from rcanary_ci.analysis.rules.rule import Fault, Rule, SummarisedSource
from rcanary_ci.analysis.rules.verdict import Verdict
from rcanary_ci.analysis.rules.wording import (
    balance_finding,
    cancelled,
    finding,
    header,
    how_to_free,
    site_value,
    the_value,
)
from rcanary_ci.analysis.scenarios.questions import Loss
from rcanary_ci.analysis.scenarios.source import KeptSource, LostSource, Source
from rcanary_ci.analysis.scenarios.witness import exit_step, last_holder_gone
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import Program
from rcanary_ci.report.finding import Finding, Step


def lost(source: LostSource) -> Verdict | None:
    if overwrite.is_overwritten(source.loss) or proxy_type.is_dropped_with_holder(source):
        return None
    return Verdict(_words(source.program, source.loss, sometimes=source.sometimes))


def handed_over(source: KeptSource) -> Verdict | None:
    return _lost_on_error(source) or _lost_when_refused(source)


def _lost_when_refused(source: KeptSource) -> Verdict | None:
    refused = c_memory.lost_when_refused(source)
    if refused is None:
        return None
    loss, setter = refused
    assumption = f"{setter.name} does not take it when it fails"
    found = _words(source.program, loss, sometimes=True, assumption=assumption, taker=setter)
    return Verdict(replace(found, message=f"{the_value(loss.release)} leaks when {setter.name} fails"))


def _lost_on_error(source: KeptSource) -> Verdict | None:
    """The value is taken back after a call whenever the function succeeds, so the callee only borrows it."""
    holding = next(iter(source.kept.values()))[0]
    ask, scenario, root, succeeded = source.ask, source.scenario, holding.holder.root, source.succeeds()
    if succeeded is None or root is None or root.kind not in ("escaped", "foreign"):
        return None
    if ask.example(scenario, holding.release, succeeded=succeeded):
        return None
    if not ask.is_freed_where(scenario, terms.both(succeeded, holding.holder.guard)):
        return None
    loss = ask.loss(replace(scenario, only_lent=True))
    if loss is None:
        return None
    if overwrite.is_overwritten(loss):
        return Verdict(overwrite.words(source.program, loss))
    assumption = f"{root.name} only borrows it, as it does when the function succeeds"
    return Verdict(_words(source.program, loss, sometimes=True, assumption=assumption, taker=root))


def lost_with_future(source: Source) -> Verdict | None:
    """Dropping a future at an `await` is a normal path once the program itself does it."""
    loss = source.lost_when(source.scenarios.cancelled)
    canceller = loss and _canceller(source)
    if not loss or not canceller:
        return None
    assumption = f"`{short_name(source.program, canceller)}`, which polls only once, is given this future"
    return Verdict(cancelled(source.program, loss, "orphan-object", assumption))


def _canceller(source: Source) -> Function | None:
    """A function that may drop this future unfinished, and that the program gives futures to."""
    program = source.program
    maker = outermost(program, source.function)
    callees = (callee for caller in [maker, *program.callers(maker)] for callee in program.callees(caller))
    return next(filter(source.scenarios.machine.bodies.polls_once, callees), None)


def _words(
    program: Program, loss: Loss, *, sometimes: bool, assumption: str | None = None, taker: Obj | None = None
) -> Finding:
    release, value, free = loss.release, the_value(loss.release), how_to_free(loss.release)
    last = last_holder_gone(loss)
    step: Step | None
    if release.manner is Manner.SKIPPED:
        message = f"{value} is never dropped: `drop_in_place` on its wrapper does nothing"
        step = Step(release.sites[0].span, "this drops the wrapper, and not what is in it")
        advice = "drop the content, through `as_mut_ptr`"
    elif release.manner is Manner.ABANDONED and last:
        message, advice = f"{value} inside the box is never dropped", free
        step = Step(last.span, "this frees the allocation, but does not drop what is in it")
    else:
        step, when = exit_step(loss, last, sometimes=sometimes)
        message = f"{value} {when}"
        advice = (
            f"{free} on this path too, or release it later" if sometimes else f"{free}, or keep the owner"
        )
    return finding(
        program,
        loss,
        "orphan-object",
        message,
        [step] if step else [],
        advice,
        assumption=assumption,
        taker=taker,
    )


def summarised(source: SummarisedSource) -> Fault | None:
    """An impl of a trait releases it, and leaves out the free that the trait's other impls have."""
    program = source.balance.effects.program
    for giver, released in source.destinations.given:
        if unpaired := source.balance.unpaired(giver, released):
            name, sibling = (short_name(program, each) for each in (unpaired.taker, unpaired.sibling))
            message = f"{site_value(source.site)} is never freed: `{name}` gets it back, and leaves it"
            step = f"this does not free its argument, as another impl's `{sibling}` does"
            steps, advice = [Step(header(unpaired.taker), step)], f"free it in `{name}`"
            found = balance_finding(
                program, source.site, "orphan-object", message, steps, advice, [unpaired.taker]
            )
            return unpaired.taker.id, found
    return None


RULE = Rule(lost=lost, handed_over=handed_over, interrupted=lost_with_future, summarised=summarised)
