"""`Vec`, `VecDeque`, maps and slices, whose elements the paper leaves out."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from rcanary_ci.analysis import std_types as std
from rcanary_ci.analysis import terms
from rcanary_ci.analysis.execution import destructors, operators, runs
from rcanary_ci.analysis.execution.access import (
    REST,
    alternatives,
    field,
    gather,
    merge,
    presence,
    scalar,
    several,
)
from rcanary_ci.analysis.execution.ledger import Happening
from rcanary_ci.analysis.execution.memory import SplitPaths
from rcanary_ci.analysis.execution.values import (
    MOVED,
    Address,
    Key,
    Record,
    Scalar,
    Value,
    pointer_to,
    position,
    truth,
    tuple_of,
)
from rcanary_ci.analysis.models.owners import content_pointer
from rcanary_ci.analysis.models.variants import optional
from rcanary_ci.analysis.shapes import UNKNOWN_TYPE, element, is_raw_pointer, name_of, peel, pointee
from rcanary_ci.analysis.terms import FALSE, TRUE, ZERO, Term, any_of, both, negate
from rcanary_ci.mir.types import Array, Pointer, Primitive, Slice, Type

if TYPE_CHECKING:
    from rcanary_ci.analysis.execution.calls import Call
    from rcanary_ci.analysis.execution.machine import Machine

Model = Callable[["Machine", "Call"], Value | None]
_MOST_PLACES = 8
_Operation = Callable[["Machine", "Call", Address, Record], Value | None]


def elements_type(receiver: Type) -> Type:
    """The slice type of what a collection, or a reference to one, holds."""
    ty = peel(receiver.target if isinstance(receiver, Pointer) else receiver)
    return ty if isinstance(ty, Slice | Array) else pointee(ty)


def storage(m: Machine, call: Call) -> Address | None:
    """Where the receiver's elements lie. If that depends on the path, the call is made again on each."""
    ty = elements_type(call.types[0])
    pointer = content_pointer(m, call) if isinstance(ty, Slice | Array) else None
    targets = m.targets(pointer) if pointer is not None else ()
    if len(targets) > 1:
        guards = [guard for guard, _ in targets]
        if len(set(guards)) < len(guards) or len(guards) > _MOST_PLACES:
            return None
        targets = tuple(target for target in targets if m.state.path.decide(target[0]) is TRUE)[:1]
        if not targets:
            raise SplitPaths(guards)
    if not targets:
        return None
    m.load(targets[0][1], ty)
    return targets[0][1]


def on_elements(operation: _Operation) -> Model:
    def model(m: Machine, call: Call) -> Value | None:
        address = storage(m, call)
        return None if address is None else operation(m, call, address, runs.as_run(m.load(address)))

    return model


def length(m: Machine, call: Call) -> Value | None:
    address = storage(m, call)
    return None if address is None else Scalar(runs.length(m.load(address)))


def is_empty(m: Machine, call: Call) -> Value | None:
    address = storage(m, call)
    return None if address is None else truth(terms.equal(runs.length(m.load(address)), ZERO))


def push(*, front: bool = False) -> Model:
    def operation(m: Machine, call: Call, address: Address, run: Record) -> Value:
        m.store(address, runs.pushed(run, call.args[-1], front=front))
        return truth(TRUE) if call.result == Primitive("bool") else MOVED

    return on_elements(operation)


def insert_at(m: Machine, call: Call, address: Address, run: Record) -> Value:
    m.store(address, runs.with_fresh_indices(runs.pushed(run, call.args[-1])))
    return MOVED


def take_one(m: Machine, run: Record, *, last: bool) -> tuple[Term, Value, Record]:
    """Paths on which only unlisted elements are left end here, unless there are no others."""
    found, value, rest = runs.taken(run, last=last)
    exhausted = terms.either(found, terms.equal(runs.rest_of(run), ZERO))
    if exhausted is not FALSE:
        m.cuts += m.state.path.decide(exhausted) is not TRUE and m.has_released()
        m.assume(exhausted)
    return found, value, rest


def pop(*, last: bool) -> Model:
    def operation(m: Machine, call: Call, address: Address, run: Record) -> Value:
        found, value, rest = take_one(m, run, last=last)
        m.store(address, rest)
        m.note(Happening.DISCARD, "", about=value)
        return optional(found, value)

    return on_elements(operation)


def remove_at(m: Machine, call: Call, address: Address, run: Record) -> Value | None:
    """The element at an index is not followed, but the only element of a run is known."""
    listed = runs.entries(run)
    if scalar(call.args[1]).term is not ZERO and len(listed) > 1:
        return None
    found, value, rest = take_one(m, run, last=False)
    m.store(address, rest)
    m.note(Happening.DISCARD, "", about=value)
    if name_of(call.result) == std.OPTION and element(elements_type(call.types[0])) != call.result:
        return optional(found, value)
    m.assume(found)
    return value


def clear(m: Machine, call: Call, address: Address, run: Record) -> Value:
    m.note(Happening.DISCARD, about=run)
    destructors.destroy(m, address, elements_type(call.types[0]))
    m.store(address, runs.run_of([]))
    return MOVED


def truncate(m: Machine, call: Call, address: Address, run: Record) -> Value | None:
    limit = scalar(call.args[1], call.types[1]).term
    if limit is ZERO:
        return clear(m, call, address, run)
    if run.base is not None or runs.rest_of(run) is not ZERO:
        return None
    kept, cut = runs.split(run, limit)
    m.note(Happening.DISCARD, about=cut)
    m.store(address, kept)
    destructors.destroy_value(m, cut, elements_type(call.types[0]))
    return MOVED


def reserve(m: Machine, call: Call, address: Address, run: Record) -> Value:
    m.store(address, run)
    return MOVED


def reorder(m: Machine, call: Call, address: Address, run: Record) -> Value:
    m.store(address, runs.with_fresh_indices(run))
    return MOVED


def end(*, last: bool) -> Model:
    """`first`, `last`, `front` and `back`."""

    def operation(m: Machine, call: Call, address: Address, run: Record) -> Value:
        m.store(address, run)
        found, value, _ = runs.taken(references(address, run, lambda at: pointer_to(at)), last=last)
        return optional(found, value)

    return on_elements(operation)


def references(address: Address, run: Record, view: Callable[[Address], Value]) -> Record:
    """A run of views, such as pointers, of another run's elements."""
    fields: dict[Key, Value] = {
        index: merge(presence(value), view(address.at(index)), MOVED) for index, value in runs.entries(run)
    }
    return Record(UNKNOWN_TYPE, fields | {REST: run.fields[REST]})


def index(*, checked: bool) -> Model:
    """`v[i]`, `get` and `get_unchecked`. A range gives a slice that stands for the whole."""

    def model(m: Machine, call: Call) -> Value | None:
        if name_of(pointee(call.types[0])) in std.MAPS:
            return lookup(m, call)
        address = storage(m, call)
        if address is None:
            return None
        optional_result = name_of(call.result) == std.OPTION
        if not isinstance(call.types[1], Primitive):
            if not name_of(call.types[1]).endswith("RangeFull") and checked and not optional_result:
                m.may_panic("this range can be out of bounds")
            whole = name_of(call.types[1]).endswith("RangeFull") or m.matters(pointer_to(address))
            return pointer_to(address) if whole and not optional_result else None
        at = scalar(call.args[1], call.types[1]).term
        inside = terms.less(at, runs.length(m.load(address)))
        if optional_result:
            return optional(inside, pointer_to(address.at(at)))
        if checked and address.obj.kind != "heap":
            m.panic_unless(inside, "this index can be out of bounds")
        return pointer_to(address.at(at))

    return model


def _matches(m: Machine, call: Call, run: Record, key: Value) -> list[tuple[Term, Term, Value]] | None:
    """For each entry of a map: when it has the key, its index and its value. None for other keys."""
    ty = peel(pointee(call.types[0]))
    key_type = ty.args[0] if hasattr(ty, "args") and ty.args else UNKNOWN_TYPE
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


def insert(m: Machine, call: Call, address: Address, run: Record) -> Value:
    matches = _matches(m, call, run, call.args[1]) or []
    replaced = any_of(guard for guard, _, _ in matches)
    old = gather([(guard, field(entry, position(1))) for guard, _, entry in matches])
    left: dict[Key, Value] = {at: merge(guard, MOVED, run.fields[at]) for guard, at, _ in matches}
    m.store(address, runs.pushed(runs.updated(run, left), tuple_of(call.args[1], call.args[2])))
    m.note(Happening.OVERWRITE, "entry", about=old, guard=replaced)
    return optional(replaced, old)


def remove(m: Machine, call: Call, address: Address, run: Record) -> Value:
    found = _found(m, call, run)
    exact = _matches(m, call, run, m.deref(call.args[1])) is not None
    value = _pick(
        [(guard, field(entry, position(1))) for guard, _, entry in found], exact=exact or len(found) == 1
    )
    m.store(address, runs.updated(run, {at: merge(guard, MOVED, run.fields[at]) for guard, at, _ in found}))
    m.note(Happening.DISCARD, "", about=value)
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
