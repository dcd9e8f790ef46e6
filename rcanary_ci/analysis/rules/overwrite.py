"""`overwrite`: the only pointer to a released value is assigned again."""

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution.events import Event, EventKind, Manner, Storage, fills_slot
from rcanary_ci.analysis.facts.functions import outermost, short_name
from rcanary_ci.analysis.facts.interface import is_callable, is_interface
from rcanary_ci.analysis.logic.terms import TRUE
from rcanary_ci.analysis.rules import panic_path
from rcanary_ci.analysis.rules.obligations import can_be_retired
from rcanary_ci.analysis.rules.rule import Rule
from rcanary_ci.analysis.rules.verdict import Verdict
from rcanary_ci.analysis.rules.wording import discarded, finding, how_to_free, the_value
from rcanary_ci.analysis.scenarios.callers import Callers
from rcanary_ci.analysis.scenarios.holders import HeldBy
from rcanary_ci.analysis.scenarios.questions import Loss
from rcanary_ci.analysis.scenarios.scenario import Ending
from rcanary_ci.analysis.scenarios.source import KeptSource, LostSource
from rcanary_ci.analysis.scenarios.witness import last_holder_gone, last_of, last_store
from rcanary_ci.mir.program import Program
from rcanary_ci.report.finding import Finding, Step


def lost(source: LostSource) -> Verdict | None:
    return Verdict(words(source.program, source.loss)) if is_overwritten(source.loss) else None


def is_overwritten(loss: Loss) -> bool:
    """A variable that is assigned on the way is not to blame, unless it was the last to hold the value."""
    if loss.release.manner in (Manner.DISPLACED, Manner.SKIPPED):
        return loss.release.manner is Manner.DISPLACED
    store = last_of(loss, EventKind.OVERWRITE)
    if store is None or store.storage is Storage.TEMPORARY:
        return False
    return store is last_holder_gone(loss) or store.storage is not Storage.VARIABLE


def in_static(source: KeptSource) -> Verdict | None:
    return on_second_call(source) or _by_another_function(source)


def behind_pointer(source: KeptSource) -> Verdict | None:
    """The caller's memory may be uninitialised, so some caller has to be seen to lose a value there."""
    holding = source.given_to_caller()[0]
    if holding.structs[0].obj.kind == "heap" or holding.root.kind == "result":
        return None
    return on_second_call(source, only_if_seen=True)


def on_second_call(source: KeptSource, *, only_if_seen: bool = False) -> Verdict | None:
    if not _has_lasting_place(source):
        return None
    again, panicked = source.scenarios.repeat(source.scenario)
    if loss := source.ask.certain_loss(again):
        if _only_initialises(source) or _is_retired_by_users(source):
            return None
        happens = _callers_allow_it(source, loss, only_if_seen=only_if_seen)
        return Verdict(words(source.program, loss)) if happens else None
    loss = None if only_if_seen else source.ask.certain_loss(panicked)
    return Verdict(panic_path.words(source.program, loss)) if loss else None


def _has_lasting_place(source: KeptSource) -> bool:
    """Only a global or a receiver is the same in the next call."""
    return HeldBy.STATIC in source.kept or any(
        map(source.types.is_own_type, source.scenarios.first.arg_types)
    )


def _only_initialises(source: KeptSource) -> bool:
    """As with `MaybeUninit::write`, the type does not own what it is given: its drop leaves that too."""
    holdings = source.kept.get(HeldBy.TYPE, [])
    if not holdings or not all(map(fills_slot, source.ask.releases)):
        return False
    owners = tuple(dict.fromkeys([source.scenarios.first.result, *(holding.root for holding in holdings)]))
    return source.ask.certain_loss(source.scenarios.drop(source.scenario, owners)) is not None


def _is_retired_by_users(source: KeptSource) -> bool:
    """A type without a `Drop` lends the pointer in a handle, which users give to a collector to free."""
    program, holdings = source.program, source.kept.get(HeldBy.TYPE, [])
    if not holdings or source.has_drop(holdings[0]):
        return False
    owner = holdings[0].slots[-1].owner
    getters = (program.signature(method) for method in program.methods_of(owner))
    return any(can_be_retired(program, getter.result, owner) for getter in getters if getter)


def _callers_allow_it(source: KeptSource, loss: Loss, *, only_if_seen: bool) -> bool:
    """The callers of a private function may guard it, or call it only once."""
    store = last_store(loss)
    if store is None:
        return False
    callers = Callers(source, store.span)
    return callers.lose_at_store() if only_if_seen else callers.can_repeat(source.function, ())


def _by_another_function(source: KeptSource) -> Verdict | None:
    """A function that anyone can call lets go of what the global holds."""
    program, holding = source.program, source.kept[HeldBy.STATIC][0]
    users = dict.fromkeys(outermost(program, user) for user in program.using_static(holding.static))
    callable_ = (
        user
        for user in users
        if user.kind == "fn" and user is not source.function
        if is_interface(program, user) and is_callable(program, user)
    )
    for user in limits.CALLERS.first_functions(callable_):
        after = source.scenarios.call_method(source.scenario, user, None, TRUE)
        if after and not after.stores_its_own() and (loss := source.ask.certain_loss(after)):
            return Verdict(discarded(program, loss, "overwrite", f"`{holding.root.name}`", user))
    return None


def words(program: Program, loss: Loss) -> Finding:
    if loss.release.manner is Manner.DISPLACED:
        message = f"{the_value(loss.release)} is overwritten without being dropped"
        advice = "assign with `=`, which drops the old value, or take it out with `ptr::replace`"
        return finding(program, loss, "overwrite", message, [], advice)
    repeated = loss.scenario.ending is Ending.REPEAT
    place, lost = _store(last_store(loss) if repeated else last_of(loss, EventKind.OVERWRITE))
    when = f"{place} is assigned again"
    if repeated:
        when = (
            f"a second call of `{short_name(program, loss.scenario.last_call.function)}` overwrites {place}"
        )
        lost = [Step(step.span, "on the next call, this overwrites the only pointer to it") for step in lost]
    advice = f"take the old pointer out and {how_to_free(loss.release)}, or store only once"
    return finding(program, loss, "overwrite", f"{the_value(loss.release)} leaks when {when}", lost, advice)


def _store(event: Event | None) -> tuple[str, list[Step]]:
    unnamed = "the map's entry" if event and event.storage is Storage.ENTRY else "the field"
    place = f"`{event.text}`" if event and event.text else unnamed
    return place, [Step(event.span, "this overwrites the only pointer to it")] if event else []


RULE = Rule(lost=lost, in_static=in_static, behind_pointer=behind_pointer)
