"""Drop glue: the values that are dropped along with a value of some type."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.encoder import Encoder
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import field_types, is_abstract, is_non_std_adt, name_of
from rcanary_ci.mir.ir.matching import components
from rcanary_ci.mir.ir.types import Adt, Array, Closure, Param, Slice, Tuple, Type
from rcanary_ci.mir.program import Program


class Part(NamedTuple):
    """A value that is dropped with another, after the fields of the program's types that lead to it."""

    path: tuple[Slot, ...]
    ty: Type


class DropGlue:
    def __init__(self, program: Program, encoder: Encoder) -> None:
        self._program = program
        self._encoder = encoder
        self.fields = cache(self._fields)
        self.inside = cache(self._inside)
        self.needs_drop = cache(self._needs_drop)
        self._destructors: dict[str, bool] = {}

    def _fields(self, ty: Adt) -> tuple[tuple[Slot, Type], ...]:
        """The fields of every variant, for std's types too. A union drops none."""
        definition = self._encoder.definition(ty.name)
        if definition is None or definition.kind == "union":
            return ()
        return tuple(
            (Slot(ty.name, variant.name, position), field)
            for variant in definition.variants
            for position, field in enumerate(field_types(ty, definition, variant))
        )

    def _inside(self, ty: Type) -> tuple[Part, ...]:
        """One step of the glue. A type of std, or one that is not seen, may drop its arguments."""
        if name_of(ty) in std.NOTHING_TO_DROP or not isinstance(ty, Adt | Tuple | Array | Slice):
            return ()
        if isinstance(ty, Adt) and is_non_std_adt(ty) and self._program.type_def(ty.name):
            return tuple(Part((slot,), field) for slot, field in self.fields(ty))
        return tuple(Part((), each) for each in components(ty))

    def walk(self, whole: Type, enter: Callable[[Type], bool]) -> Iterator[Part]:
        """The value and its parts, inside the types that `enter` accepts. A recursion ends at its start."""

        def visit(ty: Type, path: tuple[Slot, ...], around: tuple[Type, ...]) -> Iterator[Part]:
            if ty not in around and limits.TYPE_DEPTH.allows(len(path)):
                yield Part(path, ty)
                for part in self.inside(ty) if enter(ty) else ():
                    yield from visit(part.ty, path + part.path, (*around, ty))

        return visit(whole, (), ())

    def has_destructor(self, ty: Type) -> bool:
        """Whether dropping a value of the type may run one of the program's own `Drop` impls."""
        if not isinstance(ty, Adt) or not is_non_std_adt(ty):
            return any(self.has_destructor(part.ty) for part in self.inside(ty))
        if ty.name not in self._destructors:  # By name, since whole trees of fields are too many to walk.
            self._destructors[ty.name] = False
            definition = self._program.type_def(ty.name)
            fields = definition.field_types if definition else []
            self._destructors[ty.name] = bool(self._program.drop_of(ty.name)) or any(
                map(self.has_destructor, fields)
            )
        return self._destructors[ty.name] or any(map(self.has_destructor, ty.args))

    def is_opaque(self, ty: Type) -> bool:
        """Whether dropping the type is more than dropping its fields: it has a `Drop`, or it is not seen."""
        name = name_of(ty)
        return is_non_std_adt(ty) and (
            self._program.type_def(name) is None or bool(self._program.drop_of(name))
        )

    def _needs_drop(self, ty: Type, copies: frozenset[str] = frozenset()) -> bool:
        """As `mem::needs_drop` may say. `copies` are the parameters that are `Copy`."""

        def acts(part: Type) -> bool:
            if is_abstract(part) or isinstance(part, Closure):
                return not (isinstance(part, Param) and part.name in copies)
            is_leaf = not is_non_std_adt(part) and not components(part) and self._encoder.holds_heap(part)
            return (
                is_leaf or name_of(part) in std.OWNERS or name_of(part) == std.WAKER or self.is_opaque(part)
            )

        return any(acts(part.ty) for part in self.walk(ty, lambda _: True))
