"""Calls into foreign code: which pointers it borrows, and which it is handed for good."""

from __future__ import annotations

from rcanary_ci.analysis.effects.uses import Fate
from rcanary_ci.analysis.execution import c_memory, destructors, escapes, tokens
from rcanary_ci.analysis.execution.access import scalar, several
from rcanary_ci.analysis.execution.events import EventKind
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.memory import Diverged
from rcanary_ci.analysis.execution.values import FOREIGN, Lazy, Value, unknown
from rcanary_ci.analysis.foreign.declarations import is_opaque, is_pointer
from rcanary_ci.analysis.stdlib import libc
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import is_reference, is_text, pointee
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Pointer, Primitive, Type


def call_foreign(m: Machine, call: Call) -> Value:
    callee = call.callee
    name = callee.name if callee else ""
    holds = call.args[:2] if ((known := libc.describe(name)) and known.returns_argument) else []
    constructors = c_memory.constructors_at(m, call)
    result = unknown(call.result, *holds, root=FOREIGN)
    destructor = m.pairs.destructor(callee) if callee else None
    done = {number for constructor in constructors for number in (constructor.out, constructor.counts)}
    if callee and m.pairs.tells_failure(callee):
        c_memory.note_answer(m, call, result)
    if destructor and not destructor.empties and c_memory.destroy(m, call, destructor):
        done.add(destructor.argument)
    elif destructor and destructor.empties and libc.describe(name):
        c_memory.empty(m, call, destructor)
    callbacks = _callbacks(m, call)
    start = len(m.events)
    for number in range(len(call.args)):
        if number not in done:
            _pass_argument(m, call, number, result, callbacks)
    m.events[start:] = [event._replace(foreign=name or None) for event in m.events[start:]]
    if call.result == Primitive("!"):
        raise Diverged
    return c_memory.construct(m, call, constructors, result)


def _pass_argument(m: Machine, call: Call, number: int, result: Lazy, callbacks: list[Function]) -> None:
    value, ty = call.args[number], call.types[number]
    pointers = list(escapes.pointers_in(m, value))
    if not isinstance(ty, Pointer | Primitive):
        destructors.consume(m, value, call.label)
    if not pointers:
        return
    if _is_opaque_pointer(ty) or (isinstance(ty, Pointer) and ty.target == std.U8):
        escapes.expose_bytes(m, value, call.label)
    known = m.pairs.is_known_to(call.callee, number) if call.callee else None
    if known == "takes":
        for guard, item in tokens.pointed_items(m, several(pointers), call.label):
            tokens.free(m, item, guard)
            for release in [release for release in m.live_releases() if release.item.shared is item]:
                tokens.settle(m, release.item, guard)
    elif _goes_with_finalizer(m, call, ty, callbacks):
        given = several([value, *escapes.values_behind(m, value)])
        if any(Fate.FREED in m.uses.of_user_data(each) for each in callbacks):
            m.hand_over("finalized", given, call.label).content = result.origin
        else:
            m.hand_over("escaped", given, f"a callback of {call.label} that passes it on")
    elif c_memory.is_live(m, value):
        keeps = m.pairs.keeps(call.callee, number) if call.callee and is_pointer(ty) else "unknown"
        c_memory.give(m, call, value, keeps, result, known=known is not None)
    elif known == "borrows":
        m.note(EventKind.LEND, call.label, about=value)
    elif assumption := _reason_to_assume_borrow(m, call, value, ty, bool(callbacks)):
        may_keep = _is_opaque_pointer(ty) and not callbacks and call.result == Primitive("i32")
        status = scalar(result).term if may_keep else None
        m.note(EventKind.LEND, call.label, about=value, assumption=assumption, status=status)
        _hand_over_nested(m, call, value, ty)
    else:
        m.hand_over("foreign", several([value, *escapes.values_behind(m, value)]), call.label)
    if known is None and isinstance(ty, Pointer) and c_memory.has_live(m):
        c_memory.give_elements(m, call, value)
    if isinstance(ty, Pointer) and ty.mutable:
        for _, address in scalar(value).targets:
            if address.obj.kind == "local" and not m.released_in([m.load(address)]):
                m.store(address, unknown(ty.target, root=FOREIGN))


def _goes_with_finalizer(m: Machine, call: Call, ty: Type, callbacks: list[Function]) -> bool:
    if not any(m.uses.of_user_data(each) for each in callbacks):
        return False
    # Beside user data, a string is a name, and the finalizer is not for it.
    arguments = zip(call.args, call.types, strict=True)
    return not (is_text(ty) and any(_is_opaque_pointer(t) and scalar(arg).targets for arg, t in arguments))


def _callbacks(m: Machine, call: Call) -> list[Function]:
    """The program's functions that the call is given, directly or in a struct."""
    shallow = [value for value, ty in zip(call.args, call.types, strict=True) if not _is_opaque_pointer(ty)]
    codes = sorted((obj.code for obj in m.reachable(shallow) if obj.code), key=lambda code: code.path)
    return [function for code in codes if (function := m.program.resolve(code))]


def _is_opaque_pointer(ty: Type) -> bool:
    return isinstance(ty, Pointer) and is_opaque(ty)


def _reason_to_assume_borrow(
    m: Machine, call: Call, value: Value, ty: Type, has_callbacks: bool
) -> str | None:
    if not isinstance(ty, Pointer):
        return None
    if is_reference(ty):
        return f"{call.label} only borrows what it receives by reference"
    # A counted owner's pointer is `const` whatever the callee does with it.
    counted = any(item.shared for item in m.released_in([value]))
    if _is_opaque_pointer(ty):
        if any(
            m.uses.is_rebuilt_elsewhere(release.ty, release.sites[0].function.crate)
            for release in m.live_releases()
            if release.item in m.released_in([value])
        ):
            return None
        if has_callbacks:
            return f"{call.label} only passes it to the callbacks it is given, none of which frees it"
    return (
        None if ty.mutable or counted else f"{call.label} does not free what it receives as a `const` pointer"
    )


def _hand_over_nested(m: Machine, call: Call, value: Value, ty: Type) -> None:
    """Borrowing a struct says nothing about the pointers in it, unless those are `const` too."""
    inner = pointee(ty)
    if not (isinstance(inner, Pointer) and not inner.mutable) and not _is_opaque_pointer(ty):
        nested = c_memory.within_reach_of_c(m, m.deref(value))
        if nested:
            m.hand_over("foreign", several(nested), call.label)
