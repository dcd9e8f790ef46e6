"""What the program's types consist of, and what dropping one runs."""

from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.encoder import Encoder
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import (
    UNKNOWN_TYPE,
    field_types,
    first_argument,
    is_non_std_adt,
    is_std,
    name_of,
    parts,
)
from rcanary_ci.mir.ir.types import Adt, Array, FnPointer, Pointer, Primitive, Slice, Tuple, Type
from rcanary_ci.mir.program import Program


class Types:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.encoder = Encoder(program.type_def)
        self._destructors: dict[str, bool] = {}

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
            for variant in definition.variants:
                if variant.name == slot.variant and slot.position < len(variant.fields):
                    return field_types(ty, definition, variant)[slot.position]
        return UNKNOWN_TYPE

    def has_destructor(self, ty: Type) -> bool:
        """Whether dropping a value of the type may run one of the program's own `Drop` impls."""
        match ty:
            case Tuple(items):
                return any(self.has_destructor(item) for item in items)
            case Array(item=item) | Slice(item=item):
                return self.has_destructor(item)
            case Adt(name, args) if name not in std.NOTHING_TO_DROP:
                return self._defines_destructor(name) or any(self.has_destructor(arg) for arg in args)
        return False

    def _defines_destructor(self, name: str) -> bool:
        if is_std(name):
            return False
        if name not in self._destructors:
            self._destructors[name] = False
            fields = self._declared_fields(name)
            self._destructors[name] = bool(self.program.drop_of(name)) or any(
                map(self.has_destructor, fields)
            )
        return self._destructors[name]

    def _declared_fields(self, name: str) -> list[Type]:
        definition = self.program.type_def(name)
        return [field.ty for variant in definition.variants for field in variant.fields] if definition else []

    def is_function_table(self, ty: Type) -> bool:
        if name_of(ty) == std.WAKER_TABLE:
            return True
        fields = self._declared_fields(name_of(ty))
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
            inner = self._declared_fields(name)
            is_unseen = self.program.type_def(name) is None
            return is_unseen or (len(inner) == 1 and is_cell(inner[0], (*wrappers, name)))

        return any(is_cell(part) for field in self._declared_fields(name_of(ty)) for part in parts(field))

    def is_own_type(self, ty: Type) -> bool:
        return any(isinstance(part, Adt) and self.program.type_def(part.name) for part in parts(ty))
