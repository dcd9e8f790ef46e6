"""What one revision's calls and types mean for frees and releases."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.comparison.events import Kind
from rcanary_ci.analysis.comparison.expressions import Expr, field, plain
from rcanary_ci.analysis.comparison.readings import ZERO
from rcanary_ci.analysis.effects.primitives import freed_type
from rcanary_ci.analysis.effects.targets import Targets
from rcanary_ci.analysis.foreign.pairs import Pairs
from rcanary_ci.analysis.foreign.roles import Sureness
from rcanary_ci.analysis.functions import outermost
from rcanary_ci.analysis.settings import Settings, is_named
from rcanary_ci.analysis.stdlib.entries import Effect
from rcanary_ci.analysis.stdlib.functions import describe
from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.layout import Types
from rcanary_ci.analysis.types.shapes import field_types, is_std, name_of, peel, pointee
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.matching import components
from rcanary_ci.mir.ir.types import Adt, Array, Closure, Dynamic, Opaque, Param, Pointer, Slice, Tuple, Type
from rcanary_ci.mir.program import Program

# As a label: memory of no known type.
ANY_BLOCK = "*"


class Freeing(NamedTuple):
    kind: Kind
    pointer: Expr
    label: str
    firm: bool
    unsure: bool = False


def label_of(ty: Type) -> str:
    """A type by its last name, without what is wrapped around it. All generic types are alike."""
    while (isinstance(ty, Array | Slice | Pointer) or name_of(ty) in std.TRANSPARENT) and components(ty):
        ty = components(ty)[0]
    return name_of(ty).rpartition("::")[2]


class Meanings:
    """`slots` has the field that each expression was read from, and `enums` the type of each variant."""

    def __init__(self, program: Program, settings: Settings) -> None:
        self.program = program
        self.settings = settings
        self.types = Types(program)
        self.targets = Targets(self.types)
        self.pairs = Pairs(program, settings)
        self.slots: dict[Expr, Slot] = {}
        self.enums: dict[str, str] = {}
        self._needs_drop = cache(self._may_need_drop)

    def field(self, holder: Expr, ty: Type, variant: str, position: int) -> Expr:
        definition = self.program.type_def(name_of(ty))
        for case in definition.variants if definition else ():
            if case.name == variant and position < len(case.fields):
                value = field(holder, case.fields[position].name, position)
                if value.form == "field" and value.parts[0] is plain(holder):
                    self.slots[value] = Slot(name_of(ty), variant, position)
                return value
        return field(holder, str(position), position)

    def field_type(self, slot: Slot) -> Type:
        definition = self.program.type_def(slot.owner)
        assert definition is not None
        return (
            next(case for case in definition.variants if case.name == slot.variant).fields[slot.position].ty
        )

    def needs_drop(self, ty: Type, function: Function | None) -> bool:
        declaration = self.program.declaration(outermost(self.program, function)) if function else None
        return self._needs_drop(ty, declaration.copy_params if declaration else frozenset(), 0)

    def _may_need_drop(self, ty: Type, copies: frozenset[str], depth: int) -> bool:
        name = name_of(ty)
        if isinstance(ty, Param | Opaque | Dynamic | Closure):
            return not (isinstance(ty, Param) and ty.name in copies)
        if name in std.NOTHING_TO_DROP or not limits.TYPE_DEPTH.allows(depth):
            return False
        inner = list(components(ty)) if isinstance(ty, Tuple | Array | Slice | Adt) else []
        if isinstance(ty, Adt) and not is_std(name):
            definition = self.program.type_def(name)
            if definition is None or self.program.drop_of(name):
                return True
            variants = definition.variants if definition.kind != "union" else ()
            inner = [part for variant in variants for part in field_types(ty, definition, variant)]
        elif (
            name in std.OWNERS
            or name == std.WAKER
            or (name and not inner and self.types.encoder.holds_heap(ty))
        ):
            return True
        return any(self._needs_drop(part, copies, depth + 1) for part in inner)

    def is_foreign(self, callee: ops.FnRef) -> bool:
        return not is_std(callee.path) and self.program.is_foreign(callee)

    def frees(
        self, callee: ops.FnRef, args: Sequence[Expr], types: list[Type], result: Type, function: Function
    ) -> Iterator[Freeing]:
        primitive = describe(callee).effect
        if not args:
            return
        if primitive in (Effect.DEALLOCATE, Effect.REALLOCATE):
            pointer = plain(args[1 if callee.trait else 0])
            yield Freeing("block", pointer, ANY_BLOCK, firm=primitive is Effect.DEALLOCATE)
        elif primitive in (Effect.REBUILD, Effect.UNCOUNT, Effect.DROP_IN_PLACE, Effect.READ):
            ty, firm = (
                freed_type(primitive, callee, types, result),
                primitive in (Effect.UNCOUNT, Effect.DROP_IN_PLACE),
            )
            is_empty = primitive is Effect.REBUILD and len(args) > 1 and args[1] is ZERO
            yield from self._freeing(plain(args[0]), ty, function, firm=firm, is_empty=is_empty)
        elif primitive is Effect.TRANSMUTE and not self.needs_drop(types[0], function):
            yield from self._freeing(plain(args[0]), result, function, firm=False)
        elif is_named(callee.path, self.settings.sanitizers):
            yield Freeing("block", plain(args[0]), ANY_BLOCK, firm=True)
        elif (
            not is_std(callee.path)
            and (known := self.pairs.destructor(callee))
            and known.argument < len(args)
        ):
            kind: Kind = "value" if known.empties else "block"
            unsure = known.sureness is Sureness.SPLIT
            yield Freeing(kind, plain(args[known.argument]), known.resource, firm=True, unsure=unsure)

    def _freeing(
        self, pointer: Expr, ty: Type, function: Function, *, firm: bool, is_empty: bool = False
    ) -> Iterator[Freeing]:
        if name_of(ty) in std.OWNERS:
            is_counted, ty = name_of(ty) in std.COUNTED, pointee(ty)
            yield Freeing("block", pointer, label_of(ty), firm)
            if is_counted or is_empty:
                return
        if self.needs_drop(ty, function):
            yield Freeing("value", pointer, label_of(ty), firm)

    def released(self, callee: ops.FnRef, types: list[Type], function: Function) -> str | None:
        """The label of what a call takes out of the compiler's care."""
        primitive = describe(callee).effect
        if primitive in (Effect.ALLOCATE, Effect.COUNT) or is_named(callee.path, self.settings.sources):
            return ANY_BLOCK
        if primitive in (Effect.RELEASE, Effect.FORGET, Effect.WRAP, Effect.WRITE) and types:
            ty = types[-1]
            if self.needs_drop(ty, function):
                return label_of(pointee(ty) if name_of(peel(ty)) in std.OWNERS else ty)
        made = None if is_std(callee.path) else self.pairs.constructor(callee)
        return made.resource if made else None
