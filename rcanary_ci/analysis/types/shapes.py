"""Questions about types that need no knowledge of values."""

from collections.abc import Callable, Iterator

from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.mir.ir.items import TypeDef, VariantDef
from rcanary_ci.mir.ir.matching import components, substitute
from rcanary_ci.mir.ir.types import (
    Adt,
    Array,
    Closure,
    Dynamic,
    FnPointer,
    Opaque,
    Param,
    Pointer,
    Primitive,
    Slice,
    Tuple,
    Type,
)

Definitions = Callable[[str], TypeDef | None]
UNKNOWN_TYPE = Opaque("_")


is_std = std.is_std


def name_of(ty: Type | None) -> str:
    return ty.name if isinstance(ty, Adt) else ""


def is_non_std_adt(ty: Type) -> bool:
    return isinstance(ty, Adt) and not is_std(ty.name)


def first_argument(ty: Type | None) -> Type:
    return ty.args[0] if isinstance(ty, Adt) and ty.args else UNKNOWN_TYPE


def peel(ty: Type) -> Type:
    """The type inside any transparent wrappers."""
    while isinstance(ty, Adt) and ty.name in std.TRANSPARENT and ty.args:
        ty = ty.args[0]
    return Adt(std.OPTION, ty.args) if isinstance(ty, Adt) and ty.name in std.ONCE_CELLS else ty


def is_abstract(ty: Type) -> bool:
    return isinstance(ty, Param | Opaque | Dynamic)


def is_reference(ty: Type) -> bool:
    return (isinstance(ty, Pointer) and not ty.raw) or name_of(ty) in std.GUARDS


def is_raw_pointer(ty: Type) -> bool:
    return (isinstance(ty, Pointer) and ty.raw) or name_of(ty) in std.RAW_POINTERS


def is_text(ty: Type) -> bool:
    """`*const c_char`, which is signed on some targets and not on others."""
    return isinstance(ty, Pointer) and ty.raw and not ty.mutable and ty.target in (Primitive("i8"), std.U8)


def is_unsigned(ty: Type) -> bool:
    return isinstance(ty, Primitive) and ty.name[0] in "ubc"


def may_be_address(ty: Type) -> bool:
    """Whether a number of this type is wide enough to stand for a pointer."""
    return isinstance(ty, Primitive) and ty.name[1:] in ("size", "64", "128") and ty.name[0] != "f"


def pointee(ty: Type) -> Type:
    """What a pointer, a guard or an owner leads to."""
    ty = peel(ty)
    if isinstance(ty, Pointer):
        return ty.target
    name = name_of(ty)
    if isinstance(ty, Adt) and name in std.MAPS:
        return Slice(Tuple(ty.args[:2]))
    if name in std.SEQUENCES:
        return Slice(first_argument(ty))
    return (
        Slice(std.U8) if name in std.OWNERS and name != std.BOX and not components(ty) else first_argument(ty)
    )


def element(ty: Type) -> Type:
    ty = peel(ty)
    return ty.item if isinstance(ty, Array | Slice) else UNKNOWN_TYPE


def parts(ty: Type) -> Iterator[Type]:
    """The type and every type written inside it, except in a function pointer, which holds none of them."""
    yield ty
    for inner in () if isinstance(ty, FnPointer) else components(ty):
        yield from parts(inner)


def may_hold_pointer(ty: Type) -> bool:
    """False only for types that plainly cannot keep an address."""
    return any(
        isinstance(part, Pointer | Param | Opaque | Dynamic | Closure)
        or (isinstance(part, Adt) and not part.args and part.name not in std.OWNERS)
        or name_of(part) in std.RAW_POINTERS
        or is_non_std_adt(part)
        for part in parts(ty)
    )


def type_arguments(ty: Adt, definition: TypeDef) -> dict[str, Type]:
    arguments: dict[str, Type] = dict.fromkeys(definition.params, UNKNOWN_TYPE)
    if is_std(ty.name):
        arguments[std.A.name] = std.GLOBAL_ALLOCATOR
    arguments.update(zip(definition.params, ty.args, strict=False))
    return arguments


def field_types(ty: Adt, definition: TypeDef, variant: VariantDef) -> list[Type]:
    arguments = type_arguments(ty, definition)
    return [substitute(field.ty, arguments) for field in variant.fields]
