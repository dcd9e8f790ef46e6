"""What the program's types consist of."""

from functools import cache

from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.encoder import Encoder
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.glue import DropGlue
from rcanary_ci.analysis.types.shapes import (
    UNKNOWN_TYPE,
    first_argument,
    is_non_std_adt,
    name_of,
    parts,
    type_arguments,
)
from rcanary_ci.mir.ir.items import FieldDef
from rcanary_ci.mir.ir.matching import substitute
from rcanary_ci.mir.ir.types import Adt, FnPointer, Pointer, Primitive, Tuple, Type
from rcanary_ci.mir.program import Program


class Types:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.encoder = Encoder(program.type_def)
        self.glue = DropGlue(program, self.encoder)
        self.has_destructor = self.glue.has_destructor
        self.declared_type = cache(self._declared_type)

    def discriminant(self, ty: Type, variant: str) -> Term:
        definition = self.encoder.definition(name_of(ty))
        for case in definition.variants if definition else ():
            if case.name == variant and case.discriminant is not None:
                return terms.const(case.discriminant)
        return terms.applied(("variant", name_of(ty), variant), (), doubt=terms.UNKNOWN_STATE)

    def field_type(self, ty: Type, slot: Slot) -> Type:
        if isinstance(ty, Tuple) and slot.position < len(ty.items):
            return ty.items[slot.position]
        definition = self.encoder.definition(slot.owner) if slot.owner else None
        if isinstance(ty, Adt) and definition and ty.name == slot.owner and definition.kind != "union":
            field = definition.field(slot.variant, slot.position)
            return substitute(field.ty, type_arguments(ty, definition)) if field else UNKNOWN_TYPE
        return UNKNOWN_TYPE

    def _declared_type(self, slot: Slot) -> Type:
        """That of a field of one of the program's types, with its parameters left open."""
        field = declared_field(self.program, slot)
        return field.ty if field else UNKNOWN_TYPE

    def declared_fields(self, name: str) -> list[Type]:
        definition = self.program.type_def(name)
        return definition.field_types if definition else []

    def is_function_table(self, ty: Type) -> bool:
        if name_of(ty) == std.WAKER_TABLE:
            return True
        fields = self.declared_fields(name_of(ty))
        inner = [first_argument(field) if name_of(field) == std.OPTION else field for field in fields]
        return bool(inner) and all(isinstance(field, FnPointer | Primitive | Pointer) for field in inner)

    def has_cell(self, ty: Type) -> bool:
        """Whether a shared reference is enough to change one of the type's own fields.

        A wrapper of the program's counts if it holds nothing but such a cell. A dependency's type may be one.
        """

        def is_cell(part: Type, wrappers: tuple[str, ...] = ()) -> bool:
            name = name_of(part)
            if not is_non_std_adt(part) or name in wrappers:
                return name in std.SHARED_MUTABLE
            inner = self.declared_fields(name)
            is_unseen = self.program.type_def(name) is None
            return is_unseen or (len(inner) == 1 and is_cell(inner[0], (*wrappers, name)))

        return any(is_cell(part) for field in self.declared_fields(name_of(ty)) for part in parts(field))

    def is_own_type(self, ty: Type) -> bool:
        return any(isinstance(part, Adt) and self.program.type_def(part.name) for part in parts(ty))


def declared_field(program: Program, slot: Slot) -> FieldDef | None:
    definition = program.type_def(slot.owner)
    return definition.field(slot.variant, slot.position) if definition else None
