"""Iterators, as runs of the values that they will yield."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution import calls, destructors, escapes, runs, tokens
from rcanary_ci.analysis.execution.access import (
    REST,
    alternatives,
    field,
    has_elements,
    is_run,
    items,
    merge,
    scalar,
    type_of,
)
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.values import (
    MOVED,
    Address,
    Lazy,
    Record,
    Scalar,
    Value,
    pointer_to,
    position,
    tuple_of,
)
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.analysis.models.collections import elements_type, references, storage, take_one
from rcanary_ci.analysis.models.variants import is_variant, optional, payload, variant
from rcanary_ci.analysis.stdlib import modules
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import (
    UNKNOWN_TYPE,
    element,
    first_argument,
    is_abstract,
    is_std,
    name_of,
    peel,
    pointee,
)
from rcanary_ci.mir.ir.matching import components
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import Adt, Array, Pointer, Type

# Marks an iterator whose elements were made before they were asked for.
EAGER = "eager"
# Marks one that the caller brought, whose code is not known.
_GIVEN = "given"
_RANGES = {std.RANGE: 0, std.RANGE_INCLUSIVE: 1}


def yielded(m: Machine, value: Value, ty: Type) -> Record | None:
    """What an iterator, or anything that can become one, will yield."""
    name = name_of(ty) or name_of(type_of(value))
    if all(is_run(side) for _, side in alternatives(value)) or isinstance(ty, Array):
        return runs.as_run(value)
    if name in _RANGES:
        start, end = (
            scalar(field(value, Slot(name, "", n), first_argument(ty)), first_argument(ty)).term
            for n in (0, 1)
        )
        count = terms.plus(terms.minus(end, start), terms.const(_RANGES[name]))
        present, rest = runs.first_few(count)
        numbers = [Scalar(terms.plus(start, terms.const(n))) for n in range(len(present))]
        return runs.run_of(
            [merge(here, number, MOVED) for here, number in zip(present, numbers, strict=True)], rest
        )
    if name in std.SEQUENCES | std.MAPS or (name == std.BOX and element(pointee(ty)) is not UNKNOWN_TYPE):
        content = m.deref(scalar(value, ty), pointee(ty))
        for guard, item in items(value):
            tokens.free(m, item, guard)
        return runs.divided(runs.as_run(content))[0]
    if name == std.OPTION:
        return runs.run_of([merge(is_variant(value, "Some"), payload(value, "Some"), MOVED)])
    if (
        isinstance(value, Lazy)
        and (is_std(name) or is_abstract(ty))
        and not m.types.is_own_type(ty if not name else Adt(name))
    ):
        return (
            None
            if value.origin.holds and m.matters(*value.origin.holds) and not _only_borrows(value)
            else runs.as_run(value)
        )
    return None


def used_up(m: Machine, value: Value, ty: Type) -> Record | None:
    """As `yielded`, for a caller that takes every element. It also drives the program's own iterators."""
    if not isinstance(ty, Pointer):
        if run := yielded(m, value, ty):
            return run
        place = m.temporary(value)
        run = _drive(m, pointer_to(place), tokens.concrete_type(ty, value))
        if run:
            destructors.destroy(m, place, ty)
        m.state.memory.pop(place.obj, None)
        return run
    iterator = m.deref(value, ty.target) if ty.mutable else MOVED
    if std.is_collection_iterator(name_of(ty.target)) and has_elements(iterator):
        m.write(m.targets(value), runs.run_of([]))
        return runs.as_run(iterator)
    return _drive(m, value, tokens.concrete_type(ty.target, iterator)) if ty.mutable else None


def _drive(m: Machine, pointer: Value, ty: Type) -> Record | None:
    """Calls `next` as a `for` loop would, and like one ends the paths on which it goes on for too long."""
    step = _own_next(m, pointer, ty, Adt(std.OPTION, (UNKNOWN_TYPE,)), last=False)
    if step is None or not m.matters(pointer):
        return None
    elements: list[Value] = []
    going = terms.TRUE
    for done in range(1, limits.LONG_LOOP_PASSES.value + 1):
        item = m.branch(going, step, lambda: variant("None"))
        going = m.state.path.decide(is_variant(item, "Some"))
        if going is terms.FALSE or (done >= limits.LOOP_PASSES.value and going is not terms.TRUE):
            if going is not terms.FALSE:
                limits.LOOP_PASSES.reach()
                m.cuts += 1
            m.assume(terms.negate(going))
            break
        elements.append(merge(going, payload(item, "Some"), MOVED))
    else:
        limits.LONG_LOOP_PASSES.reach()
        escapes.hand_over_all(m, [pointer], "an iterator with too many elements to follow")
    return runs.updated(runs.run_of(elements), {EAGER: Scalar(terms.ZERO)})


def _own_next(
    m: Machine, pointer: Value, ty: Type, result: Type, *, last: bool
) -> Callable[[], Value] | None:
    """One step of an iterator whose `next` is the program's code."""
    if name_of(ty) == std.FROM_FN:
        closure = Scalar(
            scalar(pointer).term, tuple((guard, to.at(position(0))) for guard, to in m.targets(pointer))
        )
        return lambda: calls.apply(m, closure, [], result)
    trait, name = modules.ITERATOR_NEXT_BACK if last else modules.ITERATOR_NEXT
    callee = FnRef(f"{trait}::{name}", ty, trait)
    function = m.program.resolve(callee) if m.program.type_def(name_of(ty)) else None
    call = Call(callee, [pointer], [Pointer(ty, mutable=True, raw=False)], result)
    return partial(calls.call_function, m, function, [pointer], call) if function else None


def from_fn(m: Machine, call: Call) -> Value:
    return Record(call.result, {position(0): call.args[0]})


def _only_borrows(value: Lazy) -> bool:
    return all(isinstance(held, Scalar) for held in value.origin.holds)


def as_iterator(run: Record) -> Record:
    return Record(
        UNKNOWN_TYPE,
        {
            key: value
            for key, value in run.fields.items()
            if isinstance(key, Term) or key in (REST, EAGER, _GIVEN)
        },
    )


def iterate(m: Machine, call: Call, half: int | None = None) -> Value | None:
    """`iter` and `iter_mut`, or with a `half`, a map's `keys` or `values`."""
    address = storage(m, call)
    if address is None:
        return None
    run = runs.as_run(m.load(address))
    m.store(address, run)

    def view(at: Address) -> Value:
        if name_of(peel(pointee(call.types[0]))) not in std.MAPS:
            m.load(at, element(elements_type(call.types[0])))
            return pointer_to(at)
        pair = [pointer_to(at.at(position(n))) for n in (0, 1)]
        return tuple_of(*pair) if half is None else pair[half]

    return references(address, runs.seen_through(call.args[0], run), view)


def into_iter(m: Machine, call: Call) -> Value | None:
    if isinstance(call.types[0], Pointer) and call.types[0] != call.result:
        return iterate(m, call)
    if call.types[0] == call.result and name_of(call.result) not in _RANGES:
        return call.args[0]
    run = yielded(m, call.args[0], call.types[0])
    if run and isinstance(call.args[0], Lazy) and _runs_unknown_code(type_of(call.args[0])):
        run = runs.updated(run, {_GIVEN: Scalar(terms.ZERO)})
    return None if run is None else as_iterator(run)


def inclusive_range(m: Machine, call: Call) -> Value:
    return Record(
        call.result, {Slot(name_of(call.result), "", n): bound for n, bound in enumerate(call.args)}
    )


def drain(m: Machine, call: Call) -> Value | None:
    address = storage(m, call)
    if address is None or (len(call.args) > 1 and name_of(call.types[1]) != std.RANGE_FULL):
        return None
    run = runs.as_run(m.load(address))
    m.store(address, runs.run_of([]))
    return as_iterator(run)


def advance(m: Machine, call: Call, *, last: bool) -> Value | None:
    pointer, ty = call.args[0], pointee(call.types[0])
    while isinstance(ty, Pointer):
        pointer, ty = m.deref(pointer, ty), ty.target
    iterator = m.deref(pointer, ty)
    if step := _own_next(m, pointer, tokens.concrete_type(ty, iterator), call.result, last=last):
        return step()
    run = yielded(m, iterator, ty)
    if run is None:
        return None
    if _GIVEN in run.fields or (
        _runs_unknown_code(ty)
        and not any(
            is_run(side) and side.base is None
            for _, side in alternatives(iterator)
            if isinstance(side, Record)
        )
    ):
        m.may_panic("the iterator can panic")
    found, value, rest = take_one(m, run, last=last)
    if EAGER in rest.fields and m.matters(rest):
        m.hand_over("escaped", rest, "an iterator that may not be used up")
    for _, address in m.targets(pointer):
        m.store(address, rest)
    if isinstance(value, Lazy) and value.origin.ty is UNKNOWN_TYPE:
        value.origin.ty = first_argument(call.result)
    return optional(found, value)


def _runs_unknown_code(iterator: Type) -> bool:
    """Whether the type is the caller's iterator, or an adaptor around that."""
    is_adaptor = std.is_adaptor(name_of(iterator))
    return (
        _runs_unknown_code(first_argument(iterator))
        if is_adaptor and components(iterator)
        else is_abstract(iterator)
    )


def once(m: Machine, call: Call) -> Value:
    return runs.run_of(call.args)
