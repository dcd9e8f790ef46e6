"""Keeps values to what their types allow. Without that, collapsed pointers would mix everything."""

from functools import cache
from typing import NamedTuple

from rcanary_ci.analysis.effects.summary import (
    ADDRESS,
    Code,
    Outside,
    Path,
    Place,
    Released,
    Value,
    Variable,
    is_mark,
    joined,
    own_fields,
)
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.layout import Types
from rcanary_ci.analysis.types.shapes import is_abstract, is_raw_pointer, is_std, name_of, parts
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import Body
from rcanary_ci.mir.ir.types import UNIT, Closure, Pointer, Primitive, Type

_COUNTERS = frozenset({"usize", "isize", "u64", "i64", "u32", "i32", "u16"})


class Shape(NamedTuple):
    """`names` are the program's types in it. An `erased` one may lead to any other."""

    carries: bool
    names: frozenset[str]
    erased: bool
    is_number: bool
    is_pointer: bool
    has_address: bool


class Shapes:
    def __init__(self, types: Types) -> None:
        self.of = cache(_shape)
        self.field_type = types.declared_type
        self._leads_to = cache(self._can_lead_to)

    def _can_lead_to(self, slot: Slot, owner: str) -> bool:
        shape = self.of(self.field_type(slot))
        return shape.erased or owner in shape.names

    def admitted(self, value: Value, shape: Shape) -> Value:
        return {(where, place) for where, place in value if self._admits(shape, where, place)}

    def _admits(self, shape: Shape, where: Path, place: Place) -> bool:
        root = place.root
        if isinstance(root, Released) and root.site.is_write:
            last = self.of(self.field_type(where[-1])) if where and where[-1].owner else shape
            if last.is_pointer or last.is_number:
                return False  # The value lies behind the pointer.
        if where:
            return shape.erased or where[0].owner in shape.names or not where[0].owner or shape.is_number
        if isinstance(root, Released):
            return shape.has_address or root.site.as_value
        if place.is_number or root is Outside.ZERO:
            return not shape.is_pointer and not shape.names
        return shape.has_address or not isinstance(root, Variable)

    def project(self, value: Value, slot: Slot, body: Body) -> Value:
        found: Value = set()
        for where, place in value:
            # std's adaptors make and unmake tuples unseen.
            if slot.owner and where and not where[0].owner and not (where := own_fields(where)):
                continue
            if where:
                if where[0] == slot:
                    found.add((where[1:], place))
                elif where[0].owner and not slot.owner:
                    found.add((where, place))
            elif self._has_field(place, slot, body):
                found.add(((), Place(place.root, joined(place.path, (slot,)))))
            elif not slot.owner and not (
                isinstance(place.root, Code) and isinstance(place.root.target, Function)
            ):
                found.add(((), place))
        return found

    def _has_field(self, place: Place, slot: Slot, body: Body) -> bool:
        root, last = place.root, place.path[-1] if place.path else None
        if last and is_mark(last):
            return last is ADDRESS and bool(slot.owner)
        if not slot.owner:
            return isinstance(root, int | Variable) and not place.fields
        if last:
            return not last.owner or self._leads_to(last, slot.owner)
        if isinstance(root, int | Variable):
            shape = self.of(body.locals[root.local if isinstance(root, Variable) else root + 1].ty)
            return shape.erased or slot.owner in shape.names
        if isinstance(root, Released):
            return not root.site.as_value
        return not isinstance(root, Code) and root is not Outside.ZERO


def _shape(ty: Type) -> Shape:
    inner = list(parts(ty))
    names = frozenset(name for part in inner if (name := name_of(part)) and not is_std(name))
    erased = any(is_abstract(part) or is_raw_pointer(part) or isinstance(part, Closure) for part in inner)
    is_number = isinstance(ty, Primitive)
    has_address = erased or any(
        isinstance(part, Pointer | Primitive) or name_of(part) in std.OWNERS or name_of(part) in std.ATOMICS
        for part in inner
    )
    return Shape(_can_carry(ty), names, erased, is_number, is_raw_pointer(ty), has_address)


def _can_carry(ty: Type) -> bool:
    """Whether a value of the type can be a pointer, a count of elements or a resource, or hold one."""
    if isinstance(ty, Primitive):
        return ty.name in _COUNTERS
    if isinstance(ty, Pointer) and not ty.raw:
        return ty.target != Primitive("bool") and not std.is_plain_data(name_of(ty.target))
    return ty != UNIT and not std.is_plain_data(name_of(ty))
