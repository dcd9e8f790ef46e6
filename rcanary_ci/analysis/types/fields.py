"""Fields, and which of them a body names."""

from collections.abc import Iterator
from typing import NamedTuple

from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE, element, name_of, pointee
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import places
from rcanary_ci.mir.ir.types import Type


class Slot(NamedTuple):
    """A field. `owner` names its struct, enum or union, and is empty for tuples and closures."""

    owner: str
    variant: str
    position: int


def fields_used(body: ops.Body) -> set[Slot]:
    """The fields that the body reads, borrows, assigns or drops."""
    return {slot for place in places(body) for slot, _ in steps_of(body, place) if slot}


def type_of_place(body: ops.Body, place: ops.Place) -> Type:
    if not place.projections:
        return body.locals[place.local].ty
    return [body.locals[place.local].ty, *(ty for _, ty in steps_of(body, place))][-1]


def type_of_operand(body: ops.Body, operand: ops.Operand) -> Type:
    if isinstance(operand, ops.Copy | ops.Move):
        return type_of_place(body, operand.place)
    return (operand.signature or UNKNOWN_TYPE) if isinstance(operand, ops.FnRef) else operand.ty


def steps_of(body: ops.Body, place: ops.Place) -> Iterator[tuple[Slot | None, Type]]:
    """The type after each projection, with the field if it is one."""
    ty, variant = body.locals[place.local].ty, ""
    for projection in place.projections:
        if isinstance(projection, ops.Downcast):
            variant = projection.variant
        elif isinstance(projection, ops.Field):
            yield Slot(name_of(ty), variant, projection.index), projection.ty
            ty, variant = projection.ty, ""
        else:
            ty = pointee(ty) if isinstance(projection, ops.Deref) else element(ty)
            yield None, ty
