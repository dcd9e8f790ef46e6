"""`Box`, `Vec`, `Rc` and the other owners: constructors, taint sources and sanitizers."""

from __future__ import annotations

from dataclasses import replace

from rcanary_ci.analysis.execution import destructors, releases, runs, statements, tokens
from rcanary_ci.analysis.execution.access import items, scalar, without_heap
from rcanary_ci.analysis.execution.events import Manner
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.values import (
    MOVED,
    NULL,
    Address,
    Obj,
    Owner,
    Record,
    Scalar,
    Value,
    new_share,
    pointer_to,
    tuple_of,
    unknown,
)
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import TRUE
from rcanary_ci.analysis.models.variants import optional, variant
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.stdlib.entries import Tag
from rcanary_ci.analysis.types.shapes import (
    UNKNOWN_TYPE,
    first_argument,
    is_abstract,
    is_raw_pointer,
    is_reference,
    name_of,
    peel,
    pointee,
)
from rcanary_ci.mir.ir.types import Adt, Array, Pointer, Primitive, Slice, Tuple, Type

NO_ELEMENTS = Record(UNKNOWN_TYPE, {})


def new_owner(m: Machine, ty: Type, content: Value) -> Owner:
    ty = peel(ty)
    memory = Obj("heap", ty=pointee(ty))
    m.state.memory[memory] = content
    return Owner(ty, ((TRUE, new_share(memory) if name_of(ty) in std.COUNTED else memory),))


def allocate(m: Machine, call: Call) -> Value:
    return new_owner(m, call.result, call.args[0])


def with_capacity(m: Machine, call: Call) -> Value:
    return new_owner(m, call.result, runs.run_of([]))


def default_value(ty: Type) -> Value:
    """What `Default` gives, for the types where that is known to own nothing."""
    inner = peel(ty)
    name = name_of(inner)
    if name in std.GROWABLE:
        return Owner(inner, ((TRUE, Obj("heap", ty=pointee(inner), initial=NO_ELEMENTS)),))
    if name == std.OPTION or name in std.ONCE_CELLS:
        return variant("None")
    if isinstance(inner, Primitive) or is_raw_pointer(inner) or name in std.ATOMICS:
        return NULL
    if name in std.OWNERS and not isinstance(pointee(inner), Slice | Primitive):
        return unknown(ty)
    return without_heap(ty)


def default(m: Machine, call: Call) -> Value | None:
    return None if is_abstract(call.result) else default_value(call.result)


def release(m: Machine, call: Call) -> Value:
    manner = Manner.FOREVER if Tag.FOREVER in call.tags else Manner.POINTER
    releases.release(m, call.args[0], call.types[0], manner, call.name, whole=True)
    pointer = scalar(call.args[0], call.types[0])
    if not isinstance(call.result, Tuple):
        return pointer
    return tuple_of(pointer, *(unknown(ty) for ty in call.result.items[1:]))


def forget(m: Machine, call: Call) -> Value:
    """`ManuallyDrop::new` and `MaybeUninit::new` give the value back, with no one to drop it."""
    known = len(m.releases)
    releases.release(m, call.args[0], call.types[0], Manner.FORGOTTEN, call.name)
    for each in m.releases[known:]:
        each.wrapper = name_of(call.result)
    return call.args[0] if name_of(call.result) in std.MANUAL else MOVED


def unwrap_manual(m: Machine, call: Call) -> Value | None:
    if name_of(call.types[0]) in std.OWNERS:  # `Box<MaybeUninit<T>>::assume_init`.
        return convert(m, call)
    value = m.deref(call.args[0], call.result) if isinstance(call.types[0], Pointer) else call.args[0]
    tokens.take_back(m, value, call.result)
    return value


def rebuild(m: Machine, call: Call) -> Value:
    return tokens.reclaim(m, scalar(call.args[0], call.types[0]), call.result, call.label)


def _counted_type(call: Call) -> Type:
    return call.callee.self_type if call.callee and call.callee.self_type else Adt(std.ARC)


def decrement(m: Machine, call: Call) -> Value:
    ty = _counted_type(call)
    destructors.destroy_value(m, tokens.reclaim(m, call.args[0], ty, call.label), ty)
    return MOVED


def increment(m: Machine, call: Call) -> Value:
    for guard, address in scalar(call.args[0]).targets:
        token = tokens.Token(guard, new_share(address.obj))
        tokens.release_item(m, token, _counted_type(call), Manner.POINTER, call.name)
    return MOVED


def share(m: Machine, call: Call) -> Value:
    """Another count of the same allocation."""
    source = items(m.deref(call.args[0], pointee(call.types[0])))
    return Owner(call.result, tuple((guard, new_share(item.memory)) for guard, item in source))


def upgrade(m: Machine, call: Call) -> Value:
    strong = share(m, replace(call, result=first_argument(call.result)))
    return optional(terms.boolean(vague=True), strong)


def convert(m: Machine, call: Call) -> Value | None:
    """The same allocation as another owner, as from `String::into_bytes`."""
    source, target = name_of(peel(call.types[0])), name_of(peel(call.result))
    if not {source, target} <= std.OWNERS or (source in std.COUNTED) != (target in std.COUNTED):
        return None
    return Owner(peel(call.result), items(call.args[0]))


def content_pointer(m: Machine, call: Call, *, derefs: bool = False) -> Value | None:
    """`deref`, `as_ptr`, `as_slice` and their like: a pointer to what the receiver holds."""
    if not isinstance(call.types[0], Pointer):
        return None
    receiver = pointee(call.types[0])
    name = name_of(receiver)
    if name in std.HOLDING_INLINE:
        return call.args[0]
    if name in std.OWNERS or name in (std.PIN, std.NON_NULL) or is_reference(receiver):
        if is_reference(receiver) and not derefs:
            return None
        return scalar(m.deref(call.args[0], receiver), receiver)
    plain = isinstance(receiver, Slice | Array | Primitive) or name in std.UNSIZED_TEXTS
    return call.args[0] if plain else None


def clone(m: Machine, call: Call) -> Value | None:
    ty = peel(call.result)
    if name_of(ty) in std.COUNTED:
        return share(m, call)
    if name_of(ty) in std.SENDERS and isinstance(end := m.deref(call.args[0], ty), Scalar):
        return end
    inner = first_argument(ty) if name_of(ty) == std.OPTION else ty
    if isinstance(inner, Pointer | Primitive) or name_of(inner) == std.NON_NULL or name_of(ty) == std.RANGE:
        return m.deref(call.args[0], ty)
    return None


def conversion(m: Machine, call: Call) -> Value | None:
    """`From::from` and `Into::into` between std's types."""
    source, target = call.types[0], call.result
    if source == target or (isinstance(source, Pointer) and name_of(target) in std.RAW_POINTERS):
        return call.args[0]
    if isinstance(source, Primitive) and isinstance(target, Primitive):
        return statements.cast(call.args[0], source, target)
    if name_of(target) == std.OPTION and first_argument(target) == source:
        return variant("Some", call.args[0])
    if name_of(target) in std.OWNERS and name_of(target) not in std.MAPS:
        if pointee(target) == source or (isinstance(source, Array) and isinstance(pointee(target), Slice)):
            return new_owner(m, target, call.args[0])
        return convert(m, call)
    return (
        call.args[0]
        if name_of(target) in std.TRANSPARENT - std.MANUAL and first_argument(target) == source
        else None
    )


def capacity(m: Machine, call: Call) -> Value:
    """A collection without capacity has no allocation, so asking for it is taken to mean that it has one."""
    owned = items(m.deref(call.args[0], pointee(call.types[0])))
    return Scalar(terms.applied(("capacity", *(item for _, item in owned)), (), 1))


def drop(m: Machine, call: Call) -> Value:
    destructors.destroy_value(m, call.args[0], call.types[0])
    return MOVED


def allocate_raw(m: Machine, call: Call) -> Value:
    """Allocation is taken to succeed: what leaks when memory has run out is of no interest."""
    memory = Obj("heap", without_heap(UNKNOWN_TYPE).origin)
    tokens.release_item(m, tokens.Token(TRUE, memory), UNKNOWN_TYPE, Manner.ALLOCATED, call.name)
    return pointer_to(Address(memory))


def _pointer_argument(call: Call) -> Value:
    """The allocator traits take `&self` first."""
    return call.args[1] if call.callee and call.callee.trait else call.args[0]


def reallocate(m: Machine, call: Call) -> Value:
    old = tokens.pointed_items(m, _pointer_argument(call), call.label)
    pointer = allocate_raw(m, call)
    m.store(
        m.targets(pointer)[0][1],
        m.read(tuple((guard, Address(item)) for guard, item in old)) if old else MOVED,
    )
    for guard, item in old:
        tokens.free(m, item, guard)
    return pointer


def deallocate(m: Machine, call: Call) -> Value:
    m.reclaims += 1
    for guard, item in tokens.pointed_items(m, _pointer_argument(call), call.label):
        tokens.abandon_content(m, item, guard)
        tokens.free(m, item, guard)
    return MOVED


def try_unwrap(m: Machine, call: Call) -> Value | None:
    """`Arc::try_unwrap` and `into_inner`, taken to succeed where the content matters."""
    if not m.matters(call.args[0]):
        return None
    content = m.deref(scalar(call.args[0]), pointee(call.types[0]))
    for guard, item in items(call.args[0]):
        tokens.free(m, item, guard)
        m.store(Address(item.memory), MOVED)
    return variant("Ok" if name_of(call.result) == std.RESULT else "Some", content)


def boxed_write(m: Machine, call: Call) -> Value:
    m.write(m.targets(call.args[0]), call.args[1])
    return Owner(call.result, items(call.args[0]))
