"""What all runs over one program share: the program, the encoder and their caches."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from rcanary_ci.analysis import budget
from rcanary_ci.analysis.execution.places import type_of_place
from rcanary_ci.analysis.execution.schedule import Loop, schedule
from rcanary_ci.analysis.execution.values import Slot
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.encoder import Encoder
from rcanary_ci.analysis.types.shapes import (
    UNKNOWN_TYPE,
    field_types,
    first_argument,
    is_abstract,
    is_std,
    name_of,
    parts,
)
from rcanary_ci.mir.ir.display import show_name
from rcanary_ci.mir.ir.flow import operands
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import Copy, Drop
from rcanary_ci.mir.ir.types import Adt, Array, FnPointer, Pointer, Primitive, Slice, Tuple, Type
from rcanary_ci.mir.program import MirError, Program

if TYPE_CHECKING:
    from rcanary_ci.analysis.summaries import Summaries


_CELLS = ("Cell", "Atomic", "Mutex", "Lock")


class Knowledge:
    summaries: Summaries

    def __init__(self, program: Program, settings: Settings) -> None:
        self.program = program
        self.settings = settings
        self.encoder = Encoder(program.type_def)
        self.schedule = cache(self._schedule)
        self.is_small = cache(self._is_small)
        self.drops_locals_of = cache(self._drops_locals_of)
        self._destructors: dict[str, bool] = {}

    def _schedule(self, function: Function) -> tuple[int | Loop, ...]:
        return schedule(self.program.body(function))

    def _is_small(self, function: Function) -> bool:
        lines = self.program.dump_text(function).splitlines()
        return sum(line.startswith(" " * 8) and "; " in line for line in lines) <= budget.SMALL_BODY

    def _drops_locals_of(self, function: Function) -> dict[Type, bool]:
        """For each generic type of which the body has a variable or a copy, whether it ever drops one."""
        body = self.program.body(function)
        drops = (block.terminator for block in body.blocks if isinstance(block.terminator, Drop))
        dropped = {body.locals[drop.place.local].ty for drop in drops if not drop.place.projections}
        # The result is not dropped, and neither is what a call that cannot unwind leaves in a temporary.
        named = (local for local in body.locals[1:] if local.name and is_abstract(local.ty))
        copied = (type_of_place(body, each.place) for each in operands(body) if isinstance(each, Copy))
        seen = [*(local.ty for local in named), *filter(is_abstract, copied)]
        return dict.fromkeys(seen, False) | dict.fromkeys(dropped, True)

    def has_loop(self, function: Function) -> bool:
        return any(isinstance(step, Loop) for step in self.schedule(function))

    def outermost(self, function: Function) -> Function:
        """The function in whose text a closure or coroutine stands."""
        while function.parent:
            function = self.program.function(function.parent)
        return function

    def short_name(self, function: Function) -> str:
        """The function as a reader would name it: `Proxy::new`, `helper`."""
        function = self.outermost(function)
        owner = self.program.declaration(function).self_type
        name = function.id.rpartition("::")[2]
        return f"{show_name(owner.name).rpartition('::')[2]}::{name}" if isinstance(owner, Adt) else name

    def is_main(self, function: Function) -> bool:
        """The entry point of a binary: it runs once, and the process ends with it."""
        name = self.program.name(function)
        return name.count("::") == 1 and name.endswith("::main")

    def static_type(self, name: str) -> Type:
        initializer = self.program.initializer(name)
        try:
            return self.program.body(initializer).locals[0].ty if initializer else UNKNOWN_TYPE
        except MirError:
            return UNKNOWN_TYPE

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
        fields = self._declared_fields(name_of(ty))
        inner = [first_argument(field) if name_of(field) == std.OPTION else field for field in fields]
        return bool(inner) and all(isinstance(field, FnPointer | Primitive | Pointer) for field in inner)

    def has_cell(self, ty: Type) -> bool:
        """Whether a shared reference is enough to change one of the type's own fields."""
        fields = self._declared_fields(name_of(ty))
        return any(word in name_of(part) for field in fields for part in parts(field) for word in _CELLS)

    def is_own_type(self, ty: Type) -> bool:
        return any(isinstance(part, Adt) and self.program.type_def(part.name) for part in parts(ty))


def is_named(path: str, names: frozenset[str]) -> bool:
    """Whether the configuration names this function, by its path or its last segments."""
    return any(path == name or path.endswith(f"::{name}") for name in names)
