"""What a call of std frees or keeps, by the types that it is given."""

from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.stdlib.entries import Effect, Tag
from rcanary_ci.analysis.stdlib.functions import describe
from rcanary_ci.analysis.types.shapes import first_argument, is_abstract, name_of, peel, pointee
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import Pointer, Primitive, Type


def freed_type(primitive: Effect, callee: FnRef, types: list[Type], result: Type) -> Type:
    """The type of the owner or the value that a freeing primitive takes back."""
    if primitive is Effect.UNCOUNT:
        return callee.self_type or result
    if primitive is not Effect.DROP_IN_PLACE:
        return pointee(result) if Tag.UNWRAPS in describe(callee).tags else result
    ty = pointee(types[0])
    # On a wrapper, `drop_in_place` does nothing.
    if Tag.UNWRAPS not in describe(callee).tags:
        return ty
    inner = getattr(ty, "item", ty)
    return first_argument(inner) if name_of(inner) in std.MANUAL else ty


def can_keep_arguments(receiver: Type) -> bool:
    """Whether a method on this may put its other arguments in: a collection, an `Option` or a cell."""
    if not isinstance(receiver, Pointer):
        return std.is_map_entry(name_of(receiver))
    target = receiver.target
    if receiver.raw or isinstance(peel(target), Primitive):
        return False
    return (receiver.mutable and not is_abstract(target)) or name_of(target) in std.ONCE_CELLS
