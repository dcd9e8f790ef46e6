"""What one revision's calls and types mean for frees and releases."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rcanary_ci.analysis.comparison.events import Kind
from rcanary_ci.analysis.comparison.expressions import Expr, field, plain
from rcanary_ci.analysis.comparison.readings import ZERO
from rcanary_ci.analysis.effects.primitives import freed_type
from rcanary_ci.analysis.effects.targets import Targets
from rcanary_ci.analysis.facts.callees import Callees
from rcanary_ci.analysis.facts.functions import outermost
from rcanary_ci.analysis.foreign.pairs import Pairs
from rcanary_ci.analysis.foreign.roles import Sureness
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.stdlib.entries import Effect
from rcanary_ci.analysis.stdlib.functions import describe
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.layout import Types, declared_field
from rcanary_ci.analysis.types.shapes import is_std, name_of, peel, pointee
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.matching import components
from rcanary_ci.mir.ir.types import Array, Pointer, Slice, Type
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


class Semantics:
    """`slots` has the field that each expression was read from, and `enums` the type of each variant."""

    def __init__(self, program: Program, settings: Settings) -> None:
        self.program = program
        self.callees = Callees(program, settings)
        self.types = Types(program)
        self.targets = Targets(self.types)
        self.pairs = Pairs(program, settings)
        self.slots: dict[Expr, Slot] = {}
        self.enums: dict[str, str] = {}

    def field(self, holder: Expr, slot: Slot) -> Expr:
        declared = declared_field(self.program, slot)
        value = field(holder, declared.name if declared else str(slot.position), slot.position)
        if declared and value.form == "field" and value.parts[0] is plain(holder):
            self.slots[value] = slot
        return value

    def needs_drop(self, ty: Type, function: Function | None) -> bool:
        declaration = self.program.declaration(outermost(self.program, function)) if function else None
        return self.types.glue.needs_drop(ty, declaration.copy_params if declaration else frozenset())

    def _is_configured(self, callee: ops.FnRef, effect: Effect) -> bool:
        target = self.callees.of(callee)
        return target.is_configured and target.effect is effect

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
        elif self._is_configured(callee, Effect.REBUILD):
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
        if primitive in (Effect.ALLOCATE, Effect.COUNT) or self._is_configured(callee, Effect.RELEASE):
            return ANY_BLOCK
        if primitive in (Effect.RELEASE, Effect.FORGET, Effect.WRAP, Effect.WRITE) and types:
            ty = types[-1]
            if self.needs_drop(ty, function):
                return label_of(pointee(ty) if name_of(peel(ty)) in std.OWNERS else ty)
        made = None if is_std(callee.path) else self.pairs.constructor(callee)
        return made.resource if made else None
