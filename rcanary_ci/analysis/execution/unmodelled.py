"""Calls that have neither a model nor a body to follow.

As in the paper, such a call drops the owners it is given. Unlike there, a released pointer that it may
keep or free leaves the model, and its source is counted as unknown.
"""

from __future__ import annotations

from rcanary_ci.analysis.execution import destructors, runs, tokens
from rcanary_ci.analysis.execution.access import has_elements, items, scalar, several, type_of
from rcanary_ci.analysis.execution.escapes import (
    hand_over_all,
    hand_over_argument,
    pointers_in,
    values_behind,
)
from rcanary_ci.analysis.execution.events import EventKind, Manner
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.memory import Diverged
from rcanary_ci.analysis.execution.purity import call_identity
from rcanary_ci.analysis.execution.values import (
    CALL_RESULT,
    CONSTANT,
    REBUILT,
    Address,
    Lazy,
    Owner,
    Root,
    Scalar,
    Several,
    Value,
    unknown,
)
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.stdlib import modules
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import (
    is_abstract,
    is_non_std_adt,
    is_raw_pointer,
    is_reference,
    is_std,
    is_text,
    may_be_address,
    may_hold_pointer,
    name_of,
    parts,
    peel,
    pointee,
)
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.matching import components
from rcanary_ci.mir.ir.types import Adt, FnPointer, Param, Pointer, Primitive, Type


def call_std(m: Machine, call: Call) -> Value:
    """std frees no raw pointer, but may hand one on: to its result, a closure, or a collection."""
    callee = call.callee
    assert callee is not None
    if call.result == Primitive("!"):
        if modules.is_panic(callee):
            m.panic_unless(terms.FALSE, "this panics")
        raise Diverged
    runs_user_code = any(m.closure_body(arg) for arg in call.args) or _calls_own_code(m, call)
    if (runs_user_code and m.job.tearing_down) or _drives_own_iterator(m, call):
        hand_over_all(m, call.args, call.label)
    keeps = [n for n, ty in enumerate(call.types) if _can_keep_pointers(ty)]
    holds: list[Value] = []
    for n, (value, ty) in enumerate(zip(call.args, call.types, strict=True)):
        inside = list(pointers_in(m, m.deref(value, pointee(ty)) if is_reference(ty) else value))
        stored = (
            n > 0 and not modules.keeps_nothing(callee) if not keeps else any(other != n for other in keeps)
        )
        stored |= modules.gives_to_a_waker(callee)  # A waker gives its pointer to its vtable.
        passed_on = (
            (runs_user_code and _can_yield_pointers(ty))
            or has_elements(value)
            or (stored and not is_reference(ty))
        )
        # Which of a container's pointers come out again, if any, is not known.
        passed_on |= _gives_pointers(call.result) and _can_yield_pointers(ty) and not is_raw_pointer(peel(ty))
        if not is_reference(ty) and not is_raw_pointer(ty):
            inside += [p for pointer in inside for p in pointers_in(m, m.deref(pointer))]
        passed_on |= may_be_address(ty) and call.result != Primitive("bool")  # It may only change its form.
        handed = [value, *inside] if passed_on and not is_reference(ty) else inside
        if (
            is_reference(ty)
            and _is_kept_forever(m, value)
            and any(other != n for other in keeps)
            and not modules.formats(callee)
        ):
            passed_on, handed = True, [value]
        if passed_on and m.matters(*handed) and not modules.formats(callee):
            m.hand_over("escaped", several(handed), call.label)
        holds += (
            [value, *_counted_in(m, value, ty)] if is_reference(ty) and _can_borrow(call.result) else inside
        )
    key = None if modules.is_impure(callee) or runs_user_code else call_identity(m, call)
    _take_arguments(m, call, root=CALL_RESULT)
    if modules.calls_its_arguments(callee) and any(isinstance(ty, Param) for ty in call.types[1:]):
        m.may_panic(f"the function given to {call.label} can panic")
    if key is None and any(map(_is_borrowed_owner, call.args)):
        return unknown(call.result, *holds, root=REBUILT)
    return _result(m, call, key, holds)


def _is_borrowed_owner(value: Value) -> bool:
    """An owner that was rebuilt from someone else's pointer. What is made of it is right to forget again."""
    if isinstance(value, Lazy):
        return value.origin.root is REBUILT
    return isinstance(value, Owner) and any(item.memory.kind == "raw" for _, item in value.items)


def call_unknown(m: Machine, call: Call, function: Function | None = None, *, panics: bool = False) -> Value:
    """A dependency, a callback, or a body of the program that is not followed."""
    if function:
        m.receivers[call.label] = function
    holds: list[Value] = []
    for number, (value, ty) in enumerate(zip(call.args, call.types, strict=True)):
        if function and isinstance(ty, Pointer) and _effects_decide(m, function, number, value):
            continue
        if function is None and not panics and _is_c_string(m, value, ty):
            assumption = f"{call.label} does not free what it receives as a `const` pointer"
            m.note(EventKind.LEND, call.label, about=value, assumption=assumption)
            holds += [value] if _can_borrow(call.result) else []
            continue
        if not is_reference(ty):
            hand_over_argument(m, value, call.label)
            continue
        content = m.deref(value, pointee(ty))
        if _is_kept_forever(m, value) or (function and m.matters(value)):
            m.hand_over("escaped", several([value, content]), call.label)
        elif (inside := list(pointers_in(m, content))) and m.matters(*inside):
            m.hand_over("escaped", several(inside), call.label)
        if _can_borrow(call.result):
            holds.append(value)
        if isinstance(call.result, Pointer) or is_raw_pointer(call.result):
            holds += values_behind(m, value)  # It may point into what they own, which outlasts a move.
    key = call_identity(m, call) if call.callee and not (panics and call.args) else None
    _take_arguments(m, call, root=CONSTANT)
    panics &= not _is_accessor(call)
    if m.has_released() and (panics or (function and m.bodies.may_panic(function))):
        m.may_panic(f"{call.label} can panic")
    if call.result == Primitive("!"):
        raise Diverged
    if _may_be_a_view(m, call, function):
        return unknown(call.result, *holds, root=REBUILT) if key is None else _result(m, call, key, holds)
    return _result(m, call, key, holds)


def _may_be_a_view(m: Machine, call: Call, function: Function | None) -> bool:
    """What is made from a pointer may be a view of someone else's value, which is right to forget."""
    if not any(map(is_raw_pointer, call.types)) or any(map(is_raw_pointer, parts(call.result))):
        return False
    return function is None or name_of(call.result) not in std.OWNERS or m.uses.may_rebuild(function)


def _effects_decide(m: Machine, function: Function, number: int, pointer: Value) -> bool:
    """The callee's effects stand in for its body, where they leave no doubt."""
    if m.job.is_dry_run or not m.matters(pointer):
        return False
    if m.uses.only_looks_at(function, number):
        return True
    is_one_block = len(m.released_in([pointer])) == 1 and not any(r.item.shared for r in m.live_releases())
    if not is_one_block or not m.uses.always_frees(function, number):
        return False
    for guard, item in tokens.pointed_items(m, pointer, "its callee"):
        tokens.settle(m, item, guard)
    return True


def _is_accessor(call: Call) -> bool:
    """A trait's function that only gives a constant or a pointer, as `size()` and `as_ptr(&self)` do."""
    if not (call.callee and call.callee.trait):
        return False
    lends = is_raw_pointer(call.result) or (is_reference(call.result) and len(call.args) == 1)
    return lends if call.args else isinstance(call.result, Primitive)


def _is_c_string(m: Machine, value: Value, ty: Type) -> bool:
    """A dependency that takes one as `*const c_char` wraps a C function, and cannot rebuild its owner."""
    released = (
        [r for r in m.live_releases() if any(to.obj is r.item for _, to in scalar(value, ty).targets)]
        if is_text(ty)
        else []
    )
    return bool(released) and all(name_of(release.ty) == std.C_STRING for release in released)


def _is_kept_forever(m: Machine, reference: Value) -> bool:
    """Whether this may be the `'static` reference that `leak` returned, which the callee is free to keep."""
    leaked = {release.item for release in m.live_releases() if release.manner in (Manner.FOREVER,)}
    return any(address.obj in leaked and not address.path for _, address in scalar(reference).targets)


def _calls_own_code(m: Machine, call: Call) -> bool:
    """Whether std is handed a function, or one of the program's iterators or futures to drive."""
    if any(isinstance(arg, Scalar) and any(to.obj.code for _, to in arg.targets) for arg in call.args):
        return True
    callee = call.callee
    return bool(
        callee
        and callee.trait
        and modules.iterates(callee)
        and call.types
        and m.types.is_own_type(call.types[0])
    )


def _drives_own_iterator(m: Machine, call: Call) -> bool:
    if not (call.callee and modules.iterates(call.callee) and m.has_released()):
        return False
    own = (part for ty in call.types for part in parts(ty) if m.program.type_def(name_of(part)))
    return any(m.program.method(ty, *modules.ITERATOR_NEXT) for ty in own)


def _can_keep_pointers(ty: Type) -> bool:
    """A reference to a std container, channel or cell of things that may be pointers."""
    target = peel(pointee(ty)) if is_reference(ty) else None
    if not isinstance(target, Adt):
        return False
    return any(may_hold_pointer(arg) or arg == std.USIZE for arg in target.args)


def _can_yield_pointers(ty: Type) -> bool:
    """False for a view of plain data, such as `Chars` or `Iter<u8>`, which only borrows what it points to."""
    ty = pointee(ty) if is_reference(ty) else ty
    if isinstance(ty, Adt) and is_std(ty.name) and not is_raw_pointer(ty):
        return any(_can_yield_pointers(arg) or is_reference(arg) for arg in ty.args)
    return may_be_address(ty) or may_hold_pointer(ty)


def _counted_in(m: Machine, reference: Value, ty: Type) -> list[Value]:
    """A borrow from an `Rc` or `Arc` points into its allocation, and outlasts the variable."""
    return [scalar(m.deref(reference, pointee(ty)))] if name_of(pointee(ty)) in std.COUNTED else []


def _gives_pointers(ty: Type) -> bool:
    addresses = (
        isinstance(ty, Adt)
        and ty.name not in (std.OPTION, std.RESULT)
        and any(map(may_be_address, parts(ty)))
    )
    return addresses or any(is_raw_pointer(part) or is_non_std_adt(part) for part in parts(ty))


def _can_borrow(ty: Type) -> bool:
    """Lifetimes are erased, so any type but plain data, owners and errors may borrow from an argument."""
    inner = list(components(ty))
    if name_of(ty) == std.RESULT and len(inner) == 2 and isinstance(inner[1], Adt):
        inner[1:] = inner[1].args
    is_plain = name_of(ty) in std.OWNERS or name_of(ty) in (std.OPTION, std.RESULT)
    if isinstance(ty, Pointer) or (isinstance(ty, Adt) and not is_plain):
        return True
    return not isinstance(ty, FnPointer) and any(map(_can_borrow, inner))


def _take_arguments(m: Machine, call: Call, root: Root) -> None:
    for value, ty in zip(call.args, call.types, strict=True):
        if isinstance(ty, Pointer):
            if ty.mutable:
                for _, address in m.targets(value, ty):
                    scramble(m, address, ty.target, call.label, root)
        elif not isinstance(ty, Primitive) and name_of(ty) not in std.MANUAL:
            destructors.consume(m, value, call.label)


def scramble(m: Machine, address: Address, ty: Type, by: str, root: Root) -> None:
    """Forgets what is at an address that unknown code may have changed. An owner stays the same owner."""
    value = m.load(address, ty)
    root = REBUILT if _is_borrowed_owner(value) else root
    if m.released_in([value]) or (m.job.is_dry_run and any(pointers_in(m, value))):
        m.note_unseen_work()
        if _can_yield_pointers(ty) and (inside := list(pointers_in(m, value))) and m.matters(*inside):
            m.hand_over("escaped", Several(tuple(inside)), by)
        if name_of(peel(ty)) not in std.OWNERS:
            return
    if name_of(peel(ty)) in std.OWNERS or (is_abstract(ty) and isinstance(value, Owner)):
        for _, item in items(value):
            content = m.load(Address(item.memory))
            if not m.released_in([content]):
                m.store(Address(item.memory), unknown(pointee(ty), *pointers_in(m, content), root=root))
            elif runs.has_fixed_length(content):
                m.store(Address(item.memory), runs.with_length(runs.as_run(content), None))
    else:
        m.store(
            address, unknown(type_of(value) if is_abstract(ty) else ty, *pointers_in(m, value), root=root)
        )


def _result(m: Machine, call: Call, key: tuple[object, ...] | None, holds: list[Value]) -> Value:
    if key is not None and key in m.pure_results:
        return m.pure_results[key]
    result = unknown(call.result, *(holds if may_hold_pointer(call.result) else ()))
    if key is not None:
        m.pure_results[key] = result
    return result
