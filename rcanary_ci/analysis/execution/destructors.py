"""The rtoken destructor: what dropping a value frees.

The paper clears the bits that the type's constructor sets. That is done here for every field that owns
its heap, after running the type's own `Drop`, so that a correct `Drop` is told from an empty one.
"""

from __future__ import annotations

from functools import partial

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution import runs, tokens, wakers
from rcanary_ci.analysis.execution.access import alternatives, is_run, items, presence, type_of
from rcanary_ci.analysis.execution.contents import known_parts, origin_of
from rcanary_ci.analysis.execution.events import EventKind
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.values import (
    Address,
    Choice,
    Lazy,
    Obj,
    Owner,
    Record,
    Scalar,
    Several,
    Value,
    pointer_to,
)
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, Term, both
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
from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import UNIT, Adt, FnPointer, Pointer, Primitive, Tuple, Type


def destroy_value(m: Machine, value: Value, ty: Type) -> None:
    if not isinstance(value, Scalar):
        address = m.temporary(value)
        destroy(m, address, ty)
        m.state.memory.pop(address.obj, None)


def destroy(m: Machine, address: Address, ty: Type, guard: Term = TRUE, depth: int = 0) -> None:
    if (
        guard is FALSE
        or isinstance(ty, Primitive | Pointer | FnPointer)
        or name_of(ty) in std.NOTHING_TO_DROP
    ):
        return
    m.spend(1)
    value = m.load(address, ty)
    guard = both(guard, presence(value))
    if guard is FALSE:
        return
    if not limits.DROP_DEPTH.allows(depth):
        if m.matters(value):
            m.when(guard, partial(m.hand_over, "escaped", value, "the drop of a deeply nested value"))
        return
    if isinstance(value, Several) or (isinstance(value, Choice) and not isinstance(peel(ty), Adt)):
        sides = alternatives(value) if isinstance(value, Choice) else [(TRUE, side) for side in value.options]
        for condition, side in sides:
            place = m.temporary(side)
            destroy(m, place, ty, both(guard, condition), depth + 1)
            m.state.memory.pop(place.obj, None)
        return
    if is_abstract(ty) and (own := tokens.concrete_type(ty, value)) is not ty and not is_abstract(own):
        destroy(m, address, own, guard, depth + 1)
        return
    if isinstance(value, Lazy):
        origin = value.origin
        is_needed = (
            m.job.is_dry_run and m.types.has_destructor(ty) and limits.TRIAL_DROP_DEPTH.allows(depth + 1)
        )
        if not (origin.children or origin.known_item or is_needed):
            _forget_holds(m, value, ty, guard)
            m.raise_flag(origin, guard)
            return
    _destroy_as(m, address, value, ty, guard, depth + 1)
    if isinstance(value, Lazy):
        m.raise_flag(value.origin, guard)


def _destroy_as(m: Machine, address: Address, value: Value, ty: Type, guard: Term, depth: int) -> None:
    name = name_of(ty)
    definition = m.types.encoder.definition(name) if name else None
    if name in std.TRANSPARENT:
        destroy(m, address, first_argument(ty), guard, depth)
    elif name in std.ONCE_CELLS:
        destroy(m, address, peel(ty), guard, depth)
    elif name in std.OWNERS:
        for condition, item in items(value):
            _destroy_item(m, item, ty, both(guard, condition), depth)
    elif name == std.WAKER and not isinstance(value, Lazy):
        m.when(guard, lambda: wakers.call_entry(m, value, "drop"))
    elif isinstance(ty, Adt) and definition and not (is_std(name) and is_run(value)):
        _destroy_adt(m, address, ty, guard, depth)
    elif isinstance(value, Record) or (isinstance(value, Lazy) and not name and not is_abstract(ty)):
        for key, content in list(known_parts(value).items()):
            part = (
                ty.items[key.position]
                if isinstance(ty, Tuple) and isinstance(key, Slot) and key.position < len(ty.items)
                else element(ty)
            )
            destroy(m, address.at(key), part, both(guard, presence(content)), depth)
        _forget_holds(m, value, ty, guard)
    else:
        consume(m, value, f"the destructor of `{show_type(ty)}`", guard)


def _forget_holds(m: Machine, value: Value, ty: Type, guard: Term) -> None:
    """An unmodelled call may have put a value with a destructor of its own in here."""
    origin = origin_of(value)
    if (
        origin
        and origin.holds
        and (m.types.has_destructor(ty) or (is_abstract(ty) and ty is not UNKNOWN_TYPE))
        and m.matters(*origin.holds)
    ):
        m.when(
            guard,
            lambda: m.hand_over("escaped", Several(origin.holds), f"the destructor of `{show_type(ty)}`"),
        )


def _destroy_item(m: Machine, item: Obj, ty: Type, guard: Term, depth: int) -> None:
    if item.memory.kind in ("local", "static", "code") or m.flag(item) is TRUE:
        return
    content = Address(item.memory)
    if not item.shared:
        m.note(EventKind.DISCARD, about=m.load(content), guard=guard)
        tokens.free(m, item, guard)
        if name_of(ty) == std.VEC and runs.has_fixed_length(m.load(content)):
            content = m.temporary(runs.divided(runs.as_run(m.load(content)))[0])
        destroy(m, content, pointee(ty), guard, depth)
        if content.obj is not item:
            m.state.memory.pop(content.obj, None)
        return
    tokens.free(m, item, guard)
    # Any count may be the last. Its content is taken as dropped, which can hide a leak but not invent one.
    if name_of(ty) not in std.WEAK and item.shared not in m.dropping:
        m.dropping.add(item.shared)
        try:
            destroy(m, content, pointee(ty), guard, depth)
        finally:
            m.dropping.remove(item.shared)
        if m.job.tearing_down and item.shared.kind == "borrowed":
            m.raise_flag(item.shared, guard)


def _destroy_adt(m: Machine, address: Address, ty: Adt, guard: Term, depth: int) -> None:
    value = m.load(address, ty)
    if not is_std(ty.name):
        destructor = m.program.drop_of(ty.name)
        if destructor:
            m.note_unseen_work(guard)  # It may be a guard that looks after them.
        m.note(EventKind.DROP, ty.name, about=value, guard=guard, function=destructor)
        if destructor and (m.matters(value) or m.statics_matter() or m.frame is None or m.frame.depth == 0):
            callee = FnRef(f"{ty.name}::drop", ty)
            call = Call(callee, [pointer_to(address)], [Pointer(ty, mutable=True, raw=False)], UNIT)
            m.when(guard, lambda: m.call_function(destructor, call.args, call))
            value = m.load(address, ty)
    made_as = name_of(peel(type_of(value)))
    if (isinstance(value, Owner) or made_as not in ("", ty.name)) and m.types.encoder.holds_heap(ty):
        consume(m, value, f"the destructor of `{show_type(ty)}`", guard)  # Read as another type than it has.
        return
    for slot, field_type in m.types.glue.fields(ty):
        destroy(m, address.at(slot), field_type, both(guard, tokens.has_field(m, value, ty, slot)), depth)


def consume(m: Machine, value: Value, by: str, guard: Term = TRUE) -> None:
    """Moves a value into code that the model does not follow, which the paper takes to drop it."""
    for condition, side in alternatives(value):
        present = both(guard, condition)
        ty = peel(type_of(side))
        if (m.types.has_destructor(ty) or name_of(ty) == std.WAKER) and m.matters(side):
            m.when(present, partial(m.hand_over, "escaped", side, by))
        owned = list(side.items) if isinstance(side, Owner) else []
        if isinstance(side, Lazy):
            m.raise_flag(side.origin, present)
            item = side.origin.known_item
            owned = [(TRUE, item)] if item and item.kind in ("owned", "share") else []
        for chosen, item in owned:
            if m.flag(item) is not TRUE and item.memory not in m.dropping:
                m.dropping.add(item.memory)
                try:
                    consume(m, m.state.content(item.memory), by, both(present, chosen))
                finally:
                    m.dropping.remove(item.memory)
                tokens.free(m, item, both(present, chosen))
        for option in side.options if isinstance(side, Several) else ():
            consume(m, option, by, present)
        for key, part in list(known_parts(side).items()):
            if not (isinstance(key, Slot) and name_of(m.types.field_type(ty, key)) in std.MANUAL):
                consume(m, part, by, present)
            elif m.matters(part):
                m.when(present, partial(m.hand_over, "escaped", part, by))
