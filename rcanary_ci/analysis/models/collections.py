"""`Vec`, `VecDeque` and slices, whose elements the paper leaves out."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution import calls, destructors, runs, tokens
from rcanary_ci.analysis.execution.access import REST, field, merge, presence, scalar
from rcanary_ci.analysis.execution.events import EventKind
from rcanary_ci.analysis.execution.machine import Call, Machine, Model
from rcanary_ci.analysis.execution.memory import Diverged, SplitPaths, exclusive
from rcanary_ci.analysis.execution.values import (
    MOVED,
    Address,
    Key,
    Obj,
    Record,
    Scalar,
    Value,
    Window,
    pointer_to,
    position,
    truth,
    unknown,
)
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, ZERO, Term, negate
from rcanary_ci.analysis.models.owners import content_pointer, default_value
from rcanary_ci.analysis.models.pointers import forget_positions, window
from rcanary_ci.analysis.models.variants import optional
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE, element, name_of, peel, pointee
from rcanary_ci.mir.ir.types import Array, Param, Pointer, Primitive, Slice, Type


def elements_type(receiver: Type) -> Type:
    """The slice type of what a collection, or a reference to one, holds."""
    ty = peel(receiver.target if isinstance(receiver, Pointer) else receiver)
    return ty if isinstance(ty, Slice | Array) else pointee(ty)


def storage(m: Machine, call: Call, *, whole: bool = False) -> Address | None:
    """Where the receiver's elements lie. If that depends on the path, the call is made again on each.

    Unless the `whole` buffer is asked for, what lies beyond a `Vec`'s length leaves the model.
    """
    ty = elements_type(call.types[0])
    pointer = content_pointer(m, call) if isinstance(ty, Slice | Array) else None
    targets = m.targets(pointer) if pointer is not None else ()
    if len(targets) > 1:
        guards = [guard for guard, _ in targets]
        if not exclusive(targets) or not limits.RECEIVERS.allows(len(guards)):
            return None
        targets = tuple(target for target in targets if m.state.path.decide(target[0]) is TRUE)[:1]
        if not targets:
            raise SplitPaths(guards)
    if not targets:
        return None
    address = targets[0][1]
    if runs.has_fixed_length(content := m.load(address, ty)) and not whole:
        inside, beyond = runs.divided(runs.as_run(content))
        if m.matters(beyond):
            m.hand_over("escaped", beyond, "the spare capacity of a `Vec`")
        m.store(address, inside)
    return address


def on_elements(operation: Model, *, whole: bool = False) -> Model:
    """Makes a model of an operation that also gets the address of the receiver's elements, and those."""

    def model(m: Machine, call: Call, **options: object) -> Value | None:
        address = storage(m, call, whole=whole)
        return (
            None if address is None else operation(m, call, address, runs.as_run(m.load(address)), **options)
        )

    return model


on_buffer = partial(on_elements, whole=True)


def length(m: Machine, call: Call) -> Scalar | None:
    if isinstance(call.args[0], Window) and isinstance(pointee(call.types[0]), Slice):
        return Scalar(call.args[0].count)
    address = storage(m, call, whole=True)
    return None if address is None else Scalar(runs.length(m.load(address)))


def is_empty(m: Machine, call: Call) -> Value | None:
    count = length(m, call)
    return None if count is None else truth(terms.equal(count.term, ZERO))


@on_buffer
def push(m: Machine, call: Call, address: Address, run: Record, *, front: bool = False) -> Value:
    if runs.has_fixed_length(run):
        end = runs.length(run)
        m.store(
            address, runs.with_length(runs.updated(run, {end: call.args[-1]}), terms.plus(end, terms.ONE))
        )
    else:
        m.store(address, runs.pushed(run, call.args[-1], front=front))
    return truth(TRUE) if call.result == Primitive("bool") else MOVED


@on_elements
def insert_at(m: Machine, call: Call, address: Address, run: Record) -> Value:
    m.store(address, runs.with_fresh_indices(runs.pushed(run, call.args[-1])))
    return MOVED


def take_one(m: Machine, run: Record, *, last: bool) -> tuple[Term, Value, Record]:
    """Paths on which only unlisted elements are left end here. If there are no others, one stands for all."""
    found, value, rest = runs.taken(run, last=last)
    exhausted = terms.either(found, terms.equal(runs.rest_of(run), ZERO))
    if m.state.path.decide(exhausted) is not TRUE:
        limits.ELEMENTS.reach()
    if exhausted is FALSE:
        return TRUE, _unlisted(), runs.updated(rest, {REST: Scalar(ZERO)})
    m.cuts += m.state.path.decide(exhausted) is not TRUE and m.has_released()
    m.assume(exhausted)
    return found, value, rest


def _unlisted() -> Value:
    value = unknown(UNKNOWN_TYPE)
    value.origin.scalar = Scalar(
        terms.blurred(), ((TRUE, Address(Obj("raw", unknown(UNKNOWN_TYPE).origin))),)
    )
    return value


@on_elements
def pop(m: Machine, call: Call, address: Address, run: Record, *, last: bool) -> Value:
    found, value, rest = take_one(m, run, last=last)
    m.store(address, rest if last else runs.with_fresh_indices(rest))
    m.note(EventKind.DISCARD, "", about=value)
    return optional(found, value)


@on_elements
def remove_at(m: Machine, call: Call, address: Address, run: Record) -> Value:
    at = scalar(call.args[1], call.types[1]).term
    found, value, rest = runs.extract(run, at)
    fallible = name_of(call.result) == std.OPTION and element(elements_type(call.types[0])) != call.result
    m.assume(terms.either(found, negate(terms.less(at, runs.length(run)))) if fallible else found)
    m.store(address, rest)
    m.note(EventKind.DISCARD, about=value)
    return optional(found, value) if fallible else value


@on_elements
def retain(m: Machine, call: Call, address: Address, run: Record) -> Value:
    test, ty = pointer_to(m.temporary(call.args[1])), element(elements_type(call.types[0]))
    m.store(address, run)

    def sift(at: Address) -> None:
        parts = [at.at(position(n)) for n in (0, 1)] if name_of(pointee(call.types[0])) in std.MAPS else [at]
        keep = terms.nonzero(scalar(calls.apply(m, test, [pointer_to(part) for part in parts])).term)
        m.when(negate(keep), lambda: discard(at))

    def discard(at: Address) -> None:
        m.note(EventKind.DISCARD, about=m.load(at))
        destructors.destroy(m, at, ty)
        m.store(at, MOVED)

    for index, value in runs.entries(run):
        m.when(presence(value), partial(sift, address.at(index)))
    m.store(address, runs.with_fresh_indices(runs.as_run(m.load(address))))
    return MOVED


@on_elements
def shrink(m: Machine, call: Call, address: Address, run: Record) -> Value:
    """An empty collection gives its allocation back."""
    if runs.length(run) is ZERO:
        tokens.free(m, address.obj, TRUE)
        m.write(m.targets(call.args[0]), default_value(pointee(call.types[0])))
    return MOVED


def _clear(m: Machine, call: Call, address: Address, run: Record) -> Value:
    m.note(EventKind.DISCARD, about=run)
    destructors.destroy(m, address, elements_type(call.types[0]))
    m.store(address, runs.run_of([]))
    return MOVED


clear = on_elements(_clear)


@on_elements
def truncate(m: Machine, call: Call, address: Address, run: Record) -> Value | None:
    limit = scalar(call.args[1], call.types[1]).term
    if limit is ZERO:
        return _clear(m, call, address, run)
    if run.base is not None or runs.rest_of(run) is not ZERO:
        return None
    kept, cut = runs.split(run, limit)
    m.note(EventKind.DISCARD, about=cut)
    m.store(address, kept)
    destructors.destroy_value(m, cut, elements_type(call.types[0]))
    return MOVED


@on_elements
def fill_with(m: Machine, call: Call, address: Address, run: Record) -> Value:
    make, ty = pointer_to(m.temporary(call.args[1])), element(elements_type(call.types[0]))
    m.store(address, run)

    def refill(at: Address) -> None:
        new, old = calls.apply(m, make, [], ty), m.load(at, ty)
        m.write(((TRUE, at),), new, ty)
        destructors.destroy_value(m, old, ty)

    for index, value in runs.entries(run):
        m.when(presence(value), partial(refill, address.at(index)))
    return MOVED


@on_buffer
def reserve(m: Machine, call: Call, address: Address, run: Record) -> Value:
    m.store(address, run)
    return MOVED


@on_elements
def reorder(m: Machine, call: Call, address: Address, run: Record) -> Value:
    if any(isinstance(ty, Param) for ty in call.types[1:]):
        m.may_panic(f"the function given to {call.label} can panic")
    m.store(address, runs.with_fresh_indices(run))
    return MOVED


@on_elements
def end(m: Machine, call: Call, address: Address, run: Record, *, last: bool) -> Value:
    """`first`, `last`, `front` and `back`."""
    m.store(address, run)
    found, value, _ = runs.taken(references(address, run, lambda at: pointer_to(at)), last=last)
    return optional(found, value)


def references(address: Address, run: Record, view: Callable[[Address], Value]) -> Record:
    """A run of views, such as pointers, of another run's elements."""
    fields: dict[Key, Value] = {
        index: merge(presence(value), view(address.at(index)), MOVED) for index, value in runs.entries(run)
    }
    return Record(UNKNOWN_TYPE, fields | {REST: run.fields[REST]})


def index(m: Machine, call: Call, *, checked: bool) -> Value | None:
    """`v[i]`, `get` and `get_unchecked`. A range gives a slice that stands for the whole."""
    address = storage(m, call, whole=isinstance(call.types[1], Primitive))
    if address is None:
        return None
    optional_result = name_of(call.result) == std.OPTION
    if not isinstance(call.types[1], Primitive):
        if name_of(call.types[1]) != std.RANGE_FULL and checked and not optional_result:
            m.may_panic("this range can be out of bounds")
        count = None if optional_result else _count_from_start(call.args[1], call.types[1])
        if count is ZERO:
            return pointer_to(m.temporary(runs.run_of([])))
        whole = name_of(call.types[1]) == std.RANGE_FULL or m.matters(pointer_to(address))
        if whole and count and _is_from_start(call.args[0]):
            return window(pointer_to(address), ZERO, count, element(pointee(call.result)))
        if whole and _starts_further_on(call):
            forget_positions(m, address)
        return pointer_to(address) if whole and not optional_result else None
    at = scalar(call.args[1], call.types[1]).term
    inside = terms.less(at, runs.length(m.load(address)))
    if optional_result:
        return optional(inside, pointer_to(address.at(at)))
    if checked and address.obj.kind != "heap":
        m.panic_unless(inside, "this index can be out of bounds")
    elif checked and runs.length(m.load(address)) is ZERO:
        raise Diverged
    return pointer_to(address.at(at))


def _is_from_start(receiver: Value) -> bool:
    return not isinstance(receiver, Window) or receiver.start is ZERO


def _starts_further_on(call: Call) -> bool:
    """Whether the slice can be written to, and its indices are not those of the whole."""
    name = name_of(call.types[1])
    if name not in (std.RANGE, std.RANGE_FROM) or not (
        isinstance(call.result, Pointer) and call.result.mutable
    ):
        return False
    return scalar(field(call.args[1], Slot(name, "", 0)), std.USIZE).term is not ZERO


def _count_from_start(bounds: Value, ty: Type) -> Term | None:
    """The end of a range that starts at zero."""
    count = {std.RANGE_TO: 1, std.RANGE: 2}.get(name_of(ty), 0)
    ends = [scalar(field(bounds, Slot(name_of(ty), "", n)), std.USIZE).term for n in range(count)]
    return ends[-1] if ends and all(start is ZERO for start in ends[:-1]) else None
