"""Maps and sets, as runs of entries whose keys are compared where they are numbers or pointers."""

from __future__ import annotations

from rcanary_ci.analysis.execution import calls, destructors, operators, runs
from rcanary_ci.analysis.execution.access import alternatives, field, gather, merge, presence, scalar, several
from rcanary_ci.analysis.execution.events import EventKind, Storage
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.values import (
    MOVED,
    Address,
    Key,
    Record,
    Value,
    pointer_to,
    position,
    truth,
    tuple_of,
    unknown,
)
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term, any_of, both, negate
from rcanary_ci.analysis.models.collections import index, on_elements, storage
from rcanary_ci.analysis.models.owners import default_value
from rcanary_ci.analysis.models.variants import optional
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import (
    UNKNOWN_TYPE,
    element,
    first_argument,
    is_raw_pointer,
    name_of,
    peel,
    pointee,
)
from rcanary_ci.mir.ir.types import Pointer, Primitive

_OCCUPIED = "occupied"


def _matches(m: Machine, call: Call, run: Record, key: Value) -> list[tuple[Term, Term, Value]] | None:
    """For each entry of a map: when it has the key, its index and its value. None for other keys."""
    key_type = first_argument(peel(pointee(call.types[0])))
    if not (isinstance(key_type, Primitive) or is_raw_pointer(key_type)):
        return None
    wanted = scalar(key, key_type)
    found: list[tuple[Term, Term, Value]] = []
    for at, entry in reversed(runs.entries(run)):
        equal = operators.same(scalar(field(entry, position(0), key_type), key_type), wanted)
        earlier = any_of(guard for guard, _, _ in found)
        found.append((both(both(presence(entry), equal), negate(earlier)), at, gather(alternatives(entry))))
    return found


def _found(m: Machine, call: Call, run: Record) -> list[tuple[Term, Term, Value]]:
    """Where keys cannot be compared, a lookup stands for every entry."""
    matches = _matches(m, call, run, m.deref(call.args[1]))
    return [(presence(entry), at, entry) for at, entry in runs.entries(run)] if matches is None else matches


def _pick(cases: list[tuple[Term, Value]], *, exact: bool) -> Value:
    return gather(cases) if exact else several(value for _, value in cases)


@on_elements
def insert(m: Machine, call: Call, address: Address, run: Record) -> Value:
    matches = _matches(m, call, run, call.args[1]) or []
    replaced = any_of(guard for guard, _, _ in matches)
    old = gather([(guard, field(entry, position(1))) for guard, _, entry in matches])
    left: dict[Key, Value] = {at: merge(guard, MOVED, run.fields[at]) for guard, at, _ in matches}
    m.store(
        address, runs.pushed(runs.updated(run, left), tuple_of(call.args[1], call.args[2]), ordered=False)
    )
    m.note(EventKind.OVERWRITE, about=old, storage=Storage.ENTRY, guard=replaced)
    return optional(replaced, old)


@on_elements
def remove(m: Machine, call: Call, address: Address, run: Record) -> Value:
    found = _found(m, call, run)
    exact = _matches(m, call, run, m.deref(call.args[1])) is not None
    value = _pick(
        [(guard, field(entry, position(1))) for guard, _, entry in found], exact=exact or len(found) == 1
    )
    m.store(address, runs.updated(run, {at: merge(guard, MOVED, run.fields[at]) for guard, at, _ in found}))
    m.note(EventKind.DISCARD, "", about=value)
    return optional(any_of(guard for guard, _, _ in found), value)


def lookup(m: Machine, call: Call) -> Value | None:
    address = storage(m, call)
    if address is None:
        return None
    run = runs.as_run(m.load(address))
    exact = _matches(m, call, run, m.deref(call.args[1])) is not None
    if not exact and not m.released_in([run]):
        return None
    m.store(address, run)
    found = _found(m, call, run)
    present = any_of(guard for guard, _, _ in found)
    if call.result == Primitive("bool"):
        return truth(present) if exact else None
    pointer = _pick(
        [(guard, pointer_to(address.at(at).at(position(1)))) for guard, at, _ in found], exact=exact
    )
    if name_of(call.result) == std.OPTION:
        return optional(present if exact else both(present, terms.boolean(vague=True)), pointer)
    m.assume(present)
    return pointer


def subscript(m: Machine, call: Call) -> Value | None:
    is_map = name_of(pointee(call.types[0])) in std.MAPS
    return lookup(m, call) if is_map else index(m, call, checked=True)


@on_elements
def entry(m: Machine, call: Call, address: Address, run: Record, order: tuple[str, str]) -> Value:
    """Both kinds of entry are the map, the key, and a pointer to the value if there is one.

    `order` is that of the enum's variants.
    """
    matches = _matches(m, call, run, call.args[1])
    m.store(address, run)
    if matches is None:
        value_type = pointee(pointee(call.types[0]))
        matches = [(terms.boolean(vague=True), terms.blurred(0), unknown(element(value_type)))]
        if not run.base and not runs.entries(run):
            matches = []
    occupied = any_of(guard for guard, _, _ in matches)
    value = gather([(guard, pointer_to(address.at(at).at(position(1)))) for guard, at, _ in matches])
    inside, name = tuple_of(pointer_to(address), call.args[1], value), name_of(call.result)
    tag = terms.choose(occupied, *(terms.const(order.index(case)) for case in ("Occupied", "Vacant")))
    fields: dict[Key, Value] = {Slot(name, case, 0): inside for case in order}
    return Record(UNKNOWN_TYPE, fields | {_OCCUPIED: truth(occupied)}, tag)


def _fill(m: Machine, vacant: Value, value: Value) -> Value:
    address = m.targets(field(vacant, position(0)))[0][1]
    run = runs.pushed(
        runs.as_run(m.load(address)), tuple_of(field(vacant, position(1)), value), ordered=False
    )
    m.store(address, run)
    return pointer_to(address.at(runs.entries(run)[-1][0]).at(position(1)))


def fill_vacant(m: Machine, call: Call) -> Value | None:
    return _fill(m, call.args[0], call.args[1]) if isinstance(call.args[0], Record) else None


def or_insert(m: Machine, call: Call, *, lazily: bool) -> Value | None:
    """`or_insert`, `or_insert_with` and `or_default`."""
    whole = call.args[0]
    if not isinstance(whole, Record) or _OCCUPIED not in whole.fields:
        return None
    inside = field(whole, Slot(name_of(call.types[0]), "Vacant", 0))

    def keep() -> Value:
        for unused, ty in zip(call.args[1:], call.types[1:], strict=True):
            m.note(EventKind.DISCARD, about=unused)
            destructors.destroy_value(m, unused, ty)
        return field(inside, position(2))

    def fill() -> Value:
        if lazily:
            return _fill(m, inside, calls.apply(m, call.args[1], []))
        return _fill(m, inside, call.args[1] if call.args[1:] else default_value(pointee(call.result)))

    return m.branch(terms.nonzero(scalar(whole.fields[_OCCUPIED]).term), keep, fill)


def occupied_value(m: Machine, call: Call) -> Value | None:
    inside = m.deref(call.args[0]) if isinstance(call.types[0], Pointer) else call.args[0]
    return field(inside, position(2)) if isinstance(inside, Record) else None
