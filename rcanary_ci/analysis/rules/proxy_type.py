"""`proxy-type`: a released value is stored in a field that the type's `Drop` does not free."""

from rcanary_ci.analysis import limits, unknowns
from rcanary_ci.analysis.effects.balance import Unfreed
from rcanary_ci.analysis.effects.removals import How, Removal
from rcanary_ci.analysis.execution.events import EventKind, Manner
from rcanary_ci.analysis.execution.values import Obj
from rcanary_ci.analysis.facts.functions import short_name
from rcanary_ci.analysis.facts.interface import is_callable, is_interface, lives_in_static, owning_iterator
from rcanary_ci.analysis.rules import overwrite, static_leak
from rcanary_ci.analysis.rules.obligations import (
    FreedBy,
    has_destructor_function,
    has_public_field,
    is_foreign_data,
    who_frees,
)
from rcanary_ci.analysis.rules.rule import Fault, Rule, SummarisedSource
from rcanary_ci.analysis.rules.verdict import Passed, Verdict
from rcanary_ci.analysis.rules.wording import (
    balance_finding,
    discarded,
    field_name,
    finding,
    header,
    how_to_free,
    site_value,
    the_value,
    type_name,
)
from rcanary_ci.analysis.scenarios.holders import HeldBy, Holding
from rcanary_ci.analysis.scenarios.questions import Loss
from rcanary_ci.analysis.scenarios.scenario import Scenario
from rcanary_ci.analysis.scenarios.source import KeptSource, LostSource
from rcanary_ci.analysis.scenarios.witness import last_of
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import name_of
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import Program
from rcanary_ci.report.finding import Finding, Level, Step


def lost(source: LostSource) -> Verdict | None:
    dropped = last_of(source.loss, EventKind.DROP)
    if dropped is None or not is_dropped_with_holder(source):
        return None
    release, owner = source.loss.release, type_name(dropped.text)
    steps = [Step(dropped.span, f"{owner} is dropped here")]
    steps += [Step(header(dropped.function), "this `Drop` does not free it")] if dropped.function else []
    message = f"{the_value(release)} leaks when the {owner} that holds it is dropped"
    advice, spans = f"{how_to_free(release)} in `Drop`", (dropped.function.span,) if dropped.function else ()
    return Verdict(finding(source.program, source.loss, "proxy-type", message, steps, advice, involved=spans))


def is_dropped_with_holder(source: LostSource) -> bool:
    """If other paths free it, the path is to blame and not the type."""
    loss = source.loss
    if source.sometimes or loss.release.manner in (Manner.SKIPPED, Manner.ABANDONED):
        return False
    return last_of(loss, EventKind.DROP) is not None and not overwrite.is_overwritten(loss)


def in_field(source: KeptSource) -> Verdict | None:
    """Drops what holds the value. None if the outcome turns on state that the model made up."""
    kept = source.kept[HeldBy.TYPE]
    in_argument = any(holding.root.kind != "result" for holding in kept)
    if _has_unseen_caller(source, in_argument=in_argument):
        return Verdict(passed=Passed.STORED if in_argument else Passed.WRAPPED)
    owners = tuple(dict.fromkeys([source.scenarios.first.result, *(holding.root for holding in kept)]))
    dropped = source.scenarios.drop(source.scenario, owners)
    loss = source.ask.certain_loss(dropped, since=source.scenario)
    verdict = _not_freed_by_drop(source, loss, kept) if loss else None
    if verdict and (verdict.finding or not in_argument):
        return verdict
    if HeldBy.UNKNOWN not in source.kept and (overwritten := overwrite.on_second_call(source)):
        return overwritten
    if verdict or dropped is None or source.ask.is_unowned(dropped):
        return verdict
    is_known_state = source.scenarios.is_built or not in_argument
    if (
        is_callable(source.program, source.function)
        and is_known_state
        and (later := _lost_later(source, kept[0], owners))
    ):
        return Verdict(later)
    return Verdict(passed=Passed.OWNED)


def behind_pointer(source: KeptSource) -> Verdict | None:
    """The function that frees the returned pointer drops the value, so `Drop` has to free its fields."""
    holding = source.given_to_caller()[0]
    slots, owner = holding.slots, holding.structs[0].obj
    if owner.kind != "heap" or not has_destructor_function(source, slots[0].owner):
        return None
    loss = source.ask.certain_loss(source.scenarios.drop(source.scenario, (owner,)))
    if loss and who_frees(source, slots) is FreedBy.NOBODY:
        return Verdict(_not_freed(source.program, loss, slots))
    return None


def _has_unseen_caller(source: KeptSource, *, in_argument: bool) -> bool:
    """What a closure stores is its maker's to answer for, and what C gets is C's."""
    is_extern = source.program.declaration(source.function).abi != "Rust"
    return is_extern or (in_argument and source.function.kind != "fn")


def _not_freed_by_drop(source: KeptSource, loss: Loss, kept: list[Holding]) -> Verdict:
    """The value is sound if one of the fields that hold it is freed by someone."""
    on_path = (k for k in kept if k.release is loss.release and loss.witness.holds(k.holder.guard))
    verdicts = [
        _judge_field(source, loss, holding) for holding in (list(on_path) if kept[1:] else []) or kept[:1]
    ]
    return next((verdict for verdict in verdicts if not verdict.finding), verdicts[0])


def _judge_field(source: KeptSource, loss: Loss, holding: Holding) -> Verdict:
    program, slots = source.program, holding.slots
    if holding.is_shared():
        return Verdict(unknown=unknowns.SHARED)
    if all(release.doubtful for release in source.ask.releases):
        return Verdict(unknown=unknowns.TYPE_UNSEEN)
    if source.uses.drops.is_taken_back_by_handle(source.function, slots[-1]):
        return Verdict(unknown=unknowns.FREED_IN_PAIRS)
    is_public = is_interface(program, source.function) and is_callable(program, source.function)
    freed_by = who_frees(source, slots, is_users=is_public and holding.root.kind == "result")
    field = field_name(program, slots[-1])
    if freed_by is FreedBy.DESTRUCTOR or is_foreign_data(program, slots[0].owner):
        return Verdict(passed=Passed.WRAPPED if holding.root.kind == "result" else Passed.STORED)
    if _is_taken_out_by_callers(source, freed_by):
        return Verdict(passed=Passed.STORED)
    if freed_by is FreedBy.UNKNOWN:
        return Verdict(passed=Passed.STORED, unknown=unknowns.field_given_away(field))
    if loss.release.once and not source.has_drop(holding):
        return Verdict(static_leak.words(program, loss, field))
    if _callers_know_better(source, holding):
        return Verdict(passed=Passed.STORED)
    public = all(has_public_field(program, slot) for slot in slots)
    return Verdict(_not_freed(program, loss, slots, public=public))


def _is_taken_out_by_callers(source: KeptSource, freed_by: FreedBy) -> bool:
    """A type around it frees it, or the known callers of a private function may."""
    is_private = not is_interface(source.program, source.function)
    return freed_by is FreedBy.CONTAINER or (freed_by is FreedBy.ACCESSOR and is_private)


def _callers_know_better(source: KeptSource, holding: Holding) -> bool:
    """The receiver is never dropped, or not in the state in which this helper leaves it."""
    program, function = source.program, source.function
    if holding.root.kind == "result" or not program.callers(function):
        return False
    never_dropped = not source.has_drop(holding) and lives_in_static(
        program, function, holding.slots[0].owner
    )
    return never_dropped or not is_callable(program, function)


def _lost_later(source: KeptSource, holding: Holding, owners: tuple[Obj, ...]) -> Finding | None:
    """`Drop` frees it straight after this call. Does it also after a second one, or after another method?"""
    program, scenarios, ask, slots = source.program, source.scenarios, source.ask, holding.slots

    def lost_by_drop(scenario: Scenario | None) -> Loss | None:
        return (
            None
            if scenario is None or ask.loss(scenario)
            else ask.certain_loss(scenarios.drop(scenario, owners))
        )

    if holding.root.kind != "result" and (loss := lost_by_drop(scenarios.repeat(source.scenario)[0])):
        return _not_freed(program, loss, slots, after=source.function)
    for method in source.uses.changing_methods(slots[0].owner):
        if method is source.function:
            continue
        after = scenarios.call_method(source.scenario, method, holding.structs[0], holding.holder.guard)
        if after is None or after.stores_its_own():
            continue
        if loss := ask.certain_loss(after):
            return discarded(program, loss, "proxy-type", field_name(program, slots[-1]), method)
        if loss := lost_by_drop(after):
            return _not_freed(program, loss, slots, after=method)
    return None


def _not_freed(
    program: Program, loss: Loss, slots: list[Slot], *, public: bool = False, after: Function | None = None
) -> Finding:
    """`after` is a call that has to come between the function and the drop."""
    field, free = field_name(program, slots[-1]), how_to_free(loss.release)
    owner, drop = next(
        ((slot.owner, drop) for slot in reversed(slots) if (drop := program.drop_of(slot.owner))),
        (slots[-1].owner, None),
    )
    if after and (iterator := owning_iterator(program, after)):
        owner, drop = iterator, program.drop_of(iterator)
    message = f"{the_value(loss.release)} in {field} leaks: "
    involved = tuple(function.span for function in (drop, after) if function)
    if drop is None:
        message += f"{type_name(owner)} has no `Drop`"
        lost, advice = (
            [],
            f"implement `Drop` for {type_name(owner)} and {free}, or keep the owner in the field",
        )
    else:
        message += f"dropping {type_name(owner)} does not free it"
        lost, advice = [Step(header(drop), f"this `Drop` does not free {field}")], f"{free} in `Drop`"
    if after:
        again = (
            "a second call of "
            if after is loss.scenario.last_call.function is loss.release.sites[-1].function
            else ""
        )
        message += f" after {again}`{short_name(program, after)}`"
        changes = [e for n, e in loss.events if n >= loss.scenario.later and e.kind is EventKind.OVERWRITE]
        lost.insert(0, Step(changes[-1].span if changes else header(after), "this runs before the drop"))
    assumption = f"users of the crate do not free the public {field} themselves" if public else None
    level: Level | None = "note" if public else None
    return finding(
        program,
        loss,
        "proxy-type",
        message,
        lost,
        advice,
        assumption=assumption,
        level=level,
        involved=involved,
    )


def summarised(source: SummarisedSource) -> Fault | None:
    """No free is within reach of the holder's `Drop`, or a method gives the place up without one."""
    for unfreed in source.destinations.unfreed:
        # A run makes one node, and drops handles in one order.
        if unfreed.only_first or unfreed.is_counted or not source.is_dropped:
            return (unfreed.stored.path[-1], unfreed.resource.kind), _never_freed(source, unfreed)
    for stored in limits.BALANCE_FIELDS.first(source.destinations.balanced):
        if removal := source.removals.of(stored):
            words = _left_by_iterator if removal.how is How.ITERATOR else _given_up
            return (removal.method.id, removal.slot), words(source, removal)
    return None


def _never_freed(source: SummarisedSource, unfreed: Unfreed) -> Finding:
    program, site, destructor = source.balance.effects.program, source.site, unfreed.destructor
    path, value = unfreed.stored.path, site_value(site)
    field = field_name(program, path[-1])
    owner = type_name(next((slot for slot in path if program.drop_of(slot.owner)), path[-1]).owner)
    is_content = not site.as_value and unfreed.resource.kind == "value"
    free = "drop it" if site.as_value else "drop what is in it" if is_content else "free it"
    steps, involved = [], [unfreed.stored.function]
    if destructor is None:
        message, advice = (
            f"{value} in {field} leaks: {owner} has no `Drop`",
            f"implement `Drop` for {owner} and {free}",
        )
    elif unfreed.only_first:
        message = f"{value} in {field} leaks: dropping {owner} frees one node, and not the rest of the list"
        advice = f"follow {field} in `Drop`, and free each node"
    else:
        message, advice = f"{value} in {field} leaks: dropping {owner} does not {free}", f"{free} in `Drop`"
    if destructor:
        steps = [Step(header(destructor), f"neither this `Drop` nor anything that it calls frees {field}")]
        involved.append(destructor)
    return balance_finding(program, site, "proxy-type", message, steps, advice, involved)


def _given_up(source: SummarisedSource, removal: Removal) -> Finding:
    program, method = source.balance.effects.program, removal.method
    name, sibling = short_name(program, method), short_name(program, removal.sibling)
    field = field_name(program, removal.slot)
    what = {
        How.COUNTER: f"changes {field} and takes no element out, as `{sibling}` does",
        How.LINK: f"moves {field} past a node without freeing it",
        How.SHELL: f"drops the {type_name(removal.slot.owner)} but not its {field}, which `{sibling}` drops",
    }[removal.how]
    message = f"{site_value(source.site)} leaks when `{name}` is called"
    steps = [Step(source.removals.place_of(removal) or header(method), f"this {what}")]
    advice = f"free or return what is removed in `{name}`"
    return balance_finding(program, source.site, "proxy-type", message, steps, advice, [method])


def _left_by_iterator(source: SummarisedSource, removal: Removal) -> Finding:
    program, destructor = source.balance.effects.program, removal.method
    iterator = type_name(name_of(program.declaration(destructor).self_type))
    message = f"{site_value(source.site)} leaks when the {iterator} is dropped before its end"
    step = f"this does not drop the elements that `{short_name(program, removal.sibling)}` has yet to yield"
    steps, advice = [Step(header(destructor), step)], "drop the remaining elements in `Drop`"
    return balance_finding(program, source.site, "proxy-type", message, steps, advice, [destructor])


RULE = Rule(lost=lost, in_field=in_field, behind_pointer=behind_pointer, summarised=summarised)
