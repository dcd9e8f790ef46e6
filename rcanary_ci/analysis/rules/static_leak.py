"""`static-leak`: a released value is stored in a global and never freed, or is lost once in a process."""

from dataclasses import replace

from rcanary_ci.analysis.facts.functions import short_name
from rcanary_ci.analysis.rules.initialisers import is_initialiser, runs_once
from rcanary_ci.analysis.rules.rule import Rule
from rcanary_ci.analysis.rules.verdict import Passed, Verdict
from rcanary_ci.analysis.rules.wording import finding, the_value
from rcanary_ci.analysis.scenarios.holders import HeldBy, Holding
from rcanary_ci.analysis.scenarios.questions import Loss
from rcanary_ci.analysis.scenarios.source import KeptSource, Source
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
    return source.uses.static_is_freed(holding.static)


def at_most_once(source: Source, verdict: Verdict) -> Verdict:
    """What only a one-time initialiser releases cannot pile up, whichever rule saw it go."""
    program, found = source.program, verdict.finding
    if found is None:
        return _stored_by_initialiser(source, verdict) or verdict
    functions = dict.fromkeys(program.function(link.function) for link in reversed(source.trace))
    if found.level == "note" or not any(runs_once(program, function) for function in functions):
        return verdict
    message = f"{found.message}, but only a one-time initialiser gets here"
    return replace(verdict, finding=replace(found, rule="static-leak", level="note", message=message))


def _stored_by_initialiser(source: Source, verdict: Verdict) -> Verdict | None:
    """A lazy static keeps what its initialiser returns. No run sees that, as no function calls it."""
    program, returned = source.program, source.scenarios.returned
    if verdict.passed is not Passed.RETURNED or returned is None or not source.function.parent:
        return None
    static = program.function(source.function.parent)
    if static.kind != "static" or not is_initialiser(program, source.function):
        return None
    if source.uses.static_is_freed(program.name(static)):
        return Verdict()
    loss = source.ask.example(returned, source.ask.releases[0])
    return Verdict(words(program, loss, f"`{short_name(program, static)}`")) if loss else None


def words(program: Program, loss: Loss, place: str) -> Finding:
    message = f"{the_value(loss.release)} is parked in {place} and never freed"
    advice = "free it when the library shuts down, or mark the leak as intended"
    return finding(program, loss, "static-leak", message, [], advice)


RULE = Rule(in_static=in_static)
