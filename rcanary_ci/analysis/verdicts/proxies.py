"""Verdicts for a value that is kept in a field of one of the program's types."""

from rcanary_ci.analysis.execution.ledger import Manner
from rcanary_ci.analysis.execution.values import Obj
from rcanary_ci.analysis.verdicts import explain
from rcanary_ci.analysis.verdicts.case import Case
from rcanary_ci.analysis.verdicts.interface import (
    changing_methods,
    is_callable,
    is_interface,
    lives_in_static,
)
from rcanary_ci.analysis.verdicts.keepers import Keeper, Keeping
from rcanary_ci.analysis.verdicts.losses import Loss
from rcanary_ci.analysis.verdicts.obligations import (
    Duty,
    duty_for,
    has_destructor_function,
    has_public_field,
    is_foreign_data,
)
from rcanary_ci.analysis.verdicts.outcome import Export, Verdict
from rcanary_ci.analysis.verdicts.overwrites import overwritten
from rcanary_ci.analysis.verdicts.trials import Ending, Trial
from rcanary_ci.report.finding import Finding


def judge_proxy(case: Case) -> Verdict | None:
    """None if it turns on state that the model made up."""
    function, kept = case.function, case.kept[Keeper.TYPE]
    in_argument = any(keeping.root.kind != "result" for keeping in kept)
    if (in_argument and function.kind != "fn") or case.knowledge.program.declaration(function).abi != "Rust":
        return Verdict(export=Export.STORED if in_argument else Export.WRAPPED)
    owners = tuple(dict.fromkeys([case.life.first.result, *(keeping.root for keeping in kept)]))
    dropped = case.life.drop(case.trial, owners)
    loss = case.ask.certain_loss(dropped)
    verdict = _not_freed_by_drop(case, loss, kept) if loss else None
    if verdict and (verdict.finding or not in_argument):
        return verdict
    if Keeper.UNKNOWN not in case.kept and (finding := overwritten(case)):
        return Verdict(finding)
    if verdict or dropped is None or case.ask.is_unowned(dropped):
        return verdict
    callable_later = is_callable(case.knowledge, function) and (case.life.is_built or not in_argument)
    finding = _lost_later(case, kept[0], owners) if callable_later else None
    return Verdict(finding) if finding else Verdict(export=Export.OWNED)


def judge_passed_on(case: Case) -> Verdict:
    """The caller gets a pointer. If that leads to the value through a field, the field's type has duties."""
    passed = Verdict(export=Export.STORED if case.kept.keys() == {Keeper.TYPE} else Export.RETURNED)
    kept = case.kept.get(Keeper.CALLER, []) + case.kept.get(Keeper.ARGUMENT, [])
    if case.trial.ending is not Ending.RETURN or not kept:
        return passed
    if case.kept.keys() == {Keeper.CALLER} and _is_owned_by_result(case):
        return Verdict()
    if (
        all(keeping.slots or len(keeping.holder.route) > 1 for keeping in kept)
        and passed.export is Export.RETURNED
    ):
        passed = Verdict(export=Export.WRAPPED)
    if not all(keeping.slots for keeping in kept):
        return passed
    slots, owner, finding = kept[0].slots, kept[0].structs[0].obj, None
    if owner.kind != "heap" and kept[0].root.kind != "result":
        finding = overwritten(case, only_if_seen=True)
    elif owner.kind == "heap" and has_destructor_function(case.knowledge, slots[0].owner):
        loss = case.ask.certain_loss(case.life.drop(case.trial, (owner,)))
        if loss and duty_for(case.knowledge, slots) is Duty.NOBODY:
            finding = explain.not_freed(case.knowledge, loss, slots)
    return Verdict(finding) if finding else passed


def _is_owned_by_result(case: Case) -> bool:
    """The value was only read out as another type, whose drop frees it."""
    if any(release.manner is not Manner.FORGOTTEN for release in case.ask.releases):
        return False
    dropped = case.life.drop(case.trial, ())
    return dropped is not None and not case.ask.is_unowned(dropped)


def _not_freed_by_drop(case: Case, loss: Loss, kept: list[Keeping]) -> Verdict:
    """It is enough that one of the fields which hold it is looked after."""
    on_path = (k for k in kept if k.release is loss.release and loss.witness.holds(k.holder.guard))
    verdicts = [
        _judge_field(case, loss, keeping) for keeping in (list(on_path) if kept[1:] else []) or kept[:1]
    ]
    return next((verdict for verdict in verdicts if not verdict.finding), verdicts[0])


def _judge_field(case: Case, loss: Loss, keeping: Keeping) -> Verdict:
    knowledge, function, slots = case.knowledge, case.function, keeping.slots
    if keeping.is_shared():
        return Verdict(unknown="it lies in an `Rc` or `Arc` that has other owners")
    if all(release.doubtful for release in case.ask.releases):
        return Verdict(unknown="its type is defined out of the model's sight")
    duty, field = duty_for(knowledge, slots), explain.field_name(knowledge, slots[-1])
    if duty is Duty.DESTRUCTOR or is_foreign_data(knowledge, slots[0].owner):
        return Verdict(export=Export.WRAPPED if keeping.root.kind == "result" else Export.STORED)
    if duty is Duty.CONTAINER or (duty is Duty.ACCESSOR and not is_interface(knowledge, function)):
        return Verdict(export=Export.STORED)
    if duty is Duty.UNKNOWN:
        return Verdict(export=Export.STORED, unknown=f"{field} goes to code that the model does not follow")
    if loss.release.once and not case.has_drop(keeping):
        return Verdict(explain.parked(knowledge, loss, field))
    if keeping.root.kind != "result" and knowledge.program.callers(function):
        never_dropped = not case.has_drop(keeping) and lives_in_static(knowledge, function, slots[0].owner)
        if never_dropped or not is_callable(knowledge, function):
            return Verdict(export=Export.STORED)
    public = all(has_public_field(knowledge, slot) for slot in slots)
    return Verdict(explain.not_freed(knowledge, loss, slots, public=public))


def _lost_later(case: Case, keeping: Keeping, owners: tuple[Obj, ...]) -> Finding | None:
    """`Drop` frees it straight after this call. Does it also after a second one, or after another method?"""
    knowledge, life, ask, slots = case.knowledge, case.life, case.ask, keeping.slots

    def lost_by_drop(trial: Trial | None) -> Loss | None:
        return None if trial is None or ask.loss(trial) else ask.certain_loss(life.drop(trial, owners))

    if keeping.root.kind != "result" and (loss := lost_by_drop(life.repeat(case.trial)[0])):
        return explain.not_freed(knowledge, loss, slots, after=case.function)
    for method in changing_methods(knowledge, slots[0].owner):
        if method is case.function:
            continue
        after = life.call_method(case.trial, method, keeping.structs[0], keeping.holder.guard)
        if after is None or after.stores_its_own():
            continue
        if loss := ask.certain_loss(after):
            return explain.discarded(
                knowledge, loss, "proxy-type", explain.field_name(knowledge, slots[-1]), method
            )
        if loss := lost_by_drop(after):
            return explain.not_freed(knowledge, loss, slots, after=method)
    return None
