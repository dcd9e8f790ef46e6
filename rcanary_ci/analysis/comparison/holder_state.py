"""Whether a field that a new test reads can say who owns a value."""

from collections.abc import Hashable, Iterator

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.comparison.events import Event
from rcanary_ci.analysis.comparison.expressions import Expr, field_names, route
from rcanary_ci.analysis.comparison.missing import MissingFree
from rcanary_ci.analysis.facts.functions import outermost
from rcanary_ci.analysis.types.fields import Slot, type_of_place
from rcanary_ci.analysis.types.shapes import name_of
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import assignments
from rcanary_ci.mir.ir.items import Function


def is_setting(missing: MissingFree, flag: Expr) -> bool:
    """Whether the type's user chooses the flag. One that only takes constants tracks a state."""
    head = missing.revisions.head
    slot = head.semantics.slots.get(flag)
    return slot is not None and any(
        _sets_freely(head.program.body(user), slot) for user in head.program.using_type(slot.owner)
    )


def is_apart_from_ownership(missing: MissingFree, state: Expr) -> bool:
    """Every holder starts with the same value there, and no function that changes it handles the pointer.

    The base then had something to free in each state, and so has the head, if those functions are the same.
    """
    revisions = missing.revisions
    program, slot = revisions.head.program, revisions.head.semantics.slots.get(state)
    if missing.free.kind != "block":
        return False
    if slot is None or slot.variant:
        return (
            bool(missing.acquisitions) and state.form == "element" and state.parts[0] is missing.free.pointer
        )
    users = list(program.using_type(slot.owner))
    leading = {each.callee for free in missing.substitutes for each in free.callers}
    if not limits.FIELD_USERS.allows(len(users)) or not leading.issuperset(
        set(revisions.pairing.changed_head) & set(users)
    ):
        return False
    starts = [(user, each) for user in users for each in _first_values(program.body(user), slot)]
    if len(starts) == 1:
        is_uniform = not any(isinstance(b.terminator, ops.Switch) for b in program.body(starts[0][0]).blocks)
    else:
        values = {getattr(each, "value", None) for _, each in starts}
        is_uniform = len(values) == 1 and None not in values
    outer = {outermost(program, user) for user in users}
    return is_uniform and not any(_changes_with_pointer(missing, each, state) for each in outer)


def _first_values(body: ops.Body, slot: Slot) -> Iterator[ops.Operand]:
    for each in assignments(body):
        if isinstance(each.value, ops.Aggregate) and name_of(type_of_place(body, each.place)) == slot.owner:
            yield from each.value.operands[slot.position : slot.position + 1]


def _changes_with_pointer(missing: MissingFree, function: Function, state: Expr) -> bool:
    """A function that changes the state may be a helper of the one that frees, so its callers count too."""
    revisions, pointer = missing.revisions, field_names(missing.free.pointer)
    program = revisions.head.program

    def events(function: Function) -> list[Event]:
        return revisions.own_events(revisions.head, outermost(program, function))

    return any(_may_change(each, state) for each in events(function)) and any(
        _handles(event, pointer) for each in (function, *program.callers(function)) for event in events(each)
    )


def _may_change(event: Event, state: Expr) -> bool:
    places = {"write": event.values[:1], "call": event.values, "other": event.values}.get(event.kind, ())
    return any((each.form, each.name) == ("field", state.name) for each in places)


def _handles(event: Event, fields: set[Hashable]) -> bool:
    names = {each.name for each in route(*event.values) if each.form == "field"}
    return event.is_free or event.foreign or not fields.isdisjoint(names)


def _sets_freely(body: ops.Body, slot: Slot) -> bool:
    """Whether a parameter goes into the field."""
    given = {ops.Place(n) for n in range(1, body.arg_count + 1)}
    for each in assignments(body):
        value, steps = each.value, each.place.projections
        if isinstance(value, ops.Use) and getattr(value.operand, "place", None) in given:
            given.add(each.place)
            holder = ops.Place(each.place.local, steps[:-1])
            is_field = steps and isinstance(steps[-1], ops.Field) and steps[-1].index == slot.position
            if is_field and name_of(type_of_place(body, holder)) == slot.owner:
                return True
    return any(getattr(each, "place", None) in given for each in _first_values(body, slot))
