"""What a proof takes code outside the model, and std's types, to do."""

from collections.abc import Iterator

from rcanary_ci.analysis.execution.access import scalar
from rcanary_ci.analysis.execution.contents import origin_of
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.logic.terms import ZERO
from rcanary_ci.analysis.settings import is_named
from rcanary_ci.analysis.stdlib import libc
from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.layout import Types
from rcanary_ci.analysis.types.shapes import (
    first_argument,
    is_abstract,
    is_raw_pointer,
    is_reference,
    is_std,
    may_be_address,
    may_hold_pointer,
    name_of,
    parts,
    peel,
    pointee,
)
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.matching import components
from rcanary_ci.mir.ir.types import Adt, Array, FnPointer, Pointer, Primitive, Slice, Tuple, Type
from rcanary_ci.mir.program import Program

# Their values stand for something besides memory, which a leak may have kept open on purpose.
_RESOURCES = ("std::fs::", "std::net::", "std::os::", "std::process::", "std::io::Pipe", "std::sync::mpsc::")
# Their functions can store an argument where no other argument leads.
_GLOBAL = ("std::thread::", "std::panic::", "std::task::", "std::sync::mpsc::")
_PLAIN = (
    std.OWNERS
    | std.TRANSPARENT
    | {std.OPTION, std.RESULT, std.CONTROL_FLOW, std.INFALLIBLE.name, std.PHANTOM}
)
_RUST_ALLOCATOR = Adt("std::alloc::Global")
_SEARCHES = ("str", "mem", "wcs", "bsearch", "lfind", "basename", "dirname", "index", "rindex", "rawmem")


def may_keep(m: Machine, call: Call) -> bool:
    """Whether a call that is not followed may still have a pointer from its arguments when it returns."""
    if call.callee is None:
        return not all(is_reference(ty) or not may_hold_pointer(ty) for ty in call.types)
    path = call.callee.path
    if is_std(path):
        shows = path.startswith(("std::fmt::", "std::string::")) and any(
            is_raw_pointer(pointee(ty)) for ty in call.types
        )
        return shows or path.startswith(_GLOBAL) or (len(call.types) > 1 and any(map(can_store, call.types)))
    if not m.program.is_foreign(call.callee):
        is_constructor = call.callee.name[:1].isupper() and not m.program.implementations(call.callee)
        return not (is_constructor or is_named(path, m.settings.borrows))
    pointers = (n for n, ty in enumerate(call.types) if may_hold_pointer(ty) or may_be_address(ty))
    borrows = all(m.pairs.is_known_to(call.callee, n) == "borrows" for n in pointers)
    return not borrows or _points_into_argument(m, call.callee, call)


def _points_into_argument(m: Machine, callee: ops.FnRef, call: Call) -> bool:
    """As `strchr` does with its result, and `strtol` with its second argument. The model loses those."""
    if (
        ((known := libc.describe(callee.name)) and known.returns_argument)
        or m.pairs.constructor(callee)
        or not callee.signature
    ):
        return False
    arguments = zip(call.args, call.types, strict=True)
    outputs = any(is_raw_pointer(pointee(ty)) and scalar(arg).term is not ZERO for arg, ty in arguments)
    return callee.name.startswith(_SEARCHES) and (outputs or is_raw_pointer(callee.signature.result))


def has_unseen_impls(program: Program, callee: ops.FnRef) -> bool:
    """Whether other crates can implement the program's trait for the type that it is called on."""
    trait, on = callee.trait, callee.self_type
    return bool(trait and on and not is_std(trait) and is_abstract(on) and program.trait_is_public(trait))


def can_store(ty: Type) -> bool:
    """Lifetimes are erased, so a container of references may be one of `'static` ones."""
    target = pointee(ty) if is_reference(ty) else None
    if target is None or name_of(target).startswith("std::fmt::"):
        return False
    changes = (isinstance(ty, Pointer) and ty.mutable) or any(
        word in name_of(part) for part in parts(target) for word in ("Cell", "Lock", "Mutex", "Atomic")
    )
    inner = components(target) if components(target) else (peel(target),)
    return changes and any(may_hold_pointer(each) or may_be_address(each) for each in inner)


def can_borrow(program: Program, ty: Type) -> bool:
    """Lifetimes are erased, so any of std's types may borrow unless it is known to be plain."""

    def is_plain(part: Type) -> bool:
        name = name_of(part)
        known = name in _PLAIN or name.endswith("Error") or program.type_def(name) is not None
        return isinstance(part, Primitive | Tuple | Array | Slice | FnPointer) or (bool(name) and known)

    return not all(map(is_plain, contents(program, ty, behind_pointers=False)))


def is_too_small_for_an_address(ty: Type) -> bool:
    """What an unmodelled call returns may hold anything that it was given, unless it has such a type."""
    return all(
        name_of(part) == std.OPTION or (isinstance(part, Primitive) and not may_be_address(part))
        for part in parts(ty)
    )


def owner_in_c(destructor: str) -> Type:
    """Stands for the owner of what that foreign function frees."""
    return Adt(f"extern {destructor}")


def released_owner(callee: ops.FnRef, call: Call) -> Type | None:
    """The owner that a source turns into a pointer to the start of its allocation."""
    if callee.name in ("into_raw", "leak") and call.types and name_of(call.types[0]) in std.OWNERS:
        return call.types[0]
    if callee.name == "transmute" and name_of(call.types[0]) == std.BOX and is_raw_pointer(call.result):
        return call.types[0]
    return _RUST_ALLOCATOR if callee.path in ("std::alloc::alloc", "std::alloc::alloc_zeroed") else None


def rebuilt_owner(callee: ops.FnRef, call: Call) -> Type | None:
    if callee.name.startswith("from_raw") and name_of(call.result) in std.OWNERS:
        return call.result
    return _RUST_ALLOCATOR if callee.path == "std::alloc::dealloc" else None


def dropped_type(callee: ops.FnRef, call: Call) -> Type | None:
    if callee.path == "std::mem::drop":
        return call.types[0]
    return pointee(call.types[0]) if callee.name in ("drop", "drop_in_place", "assume_init_drop") else None


def made_from_nothing(callee: ops.FnRef, call: Call) -> Type | None:
    """The type of a value that counts as initialised from here on, and may not be."""
    if callee.name == "set_len" and scalar(call.args[1]).term is not ZERO:
        return first_argument(pointee(call.types[0]))
    if callee.name in ("uninitialized", "zeroed") and name_of(call.result) not in std.MANUAL:
        return call.result
    is_still_unset = isinstance(call.result, Array) and name_of(call.result.item) == std.MAYBE_UNINIT
    if callee.name != "assume_init" or is_still_unset:
        return None
    if name_of(call.result) in std.OWNERS and name_of(call.types[0]) in std.OWNERS:
        return first_argument(call.result)
    origin = origin_of(call.args[0])
    return call.result if origin and origin.root.kind == "constant" else None


def same_owner(made: Type, freed: Type) -> bool:
    """Generic code is run once for all types, so a parameter frees any. What it makes fits no one type."""
    if is_abstract(made) or is_abstract(freed):
        return is_abstract(freed)
    if not (components(made) and components(freed)):
        return made == freed
    pairs = zip(components(made), components(freed), strict=False)
    alike = type(made) is type(freed) and name_of(made) == name_of(freed)
    return made == freed or (
        alike and any(map(is_abstract, (*parts(made), *parts(freed)))) and all(same_owner(*p) for p in pairs)
    )


def is_dropped(types: Types, ty: Type) -> bool:
    return not isinstance(ty, Pointer) and (types.encoder.holds_heap(ty) or types.has_destructor(ty))


def other_resource(program: Program, ty: Type) -> Type | None:
    """A part whose destructor is not only about memory, or is not known."""
    for part in contents(program, ty, behind_pointers=False):
        name = name_of(part)
        unseen = bool(name) and not is_std(name) and not program.is_own_type(name)
        if unseen or name.startswith(_RESOURCES) or name in std.GUARDS:
            return part
    return None


def contents(program: Program, ty: Type, *, behind_pointers: bool) -> Iterator[Type]:
    """The type, its arguments, and the fields of the program's own types, at any depth."""
    work, seen = [ty], {ty}
    while work:
        ty = work.pop()
        yield ty
        is_pointer = isinstance(ty, Pointer) or name_of(ty) in std.NOTHING_TO_DROP
        if isinstance(ty, FnPointer) or (is_pointer and not behind_pointers):
            continue
        definition = program.type_def(name_of(ty)) if isinstance(ty, Adt) else None
        fields = [field.ty for case in definition.variants for field in case.fields] if definition else []
        inner = [each for each in (*components(ty), *fields) if each not in seen]
        seen.update(inner)
        work += inner
