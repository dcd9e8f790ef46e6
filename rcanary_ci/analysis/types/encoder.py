"""The paper's encoder (its section 4): which fields of a type hold a heap item.

`analyse_definition` is AdtDef analysis, `holds_heap` is EncodeField, and `encode_type` is the rtoken
constructor. Instead of sorting the definitions first, each is analysed on first use after those it
depends on, which visits them in the same order.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import (
    Definitions,
    field_types,
    first_argument,
    is_raw_pointer,
    is_std,
    name_of,
    parts,
)
from rcanary_ci.mir.ir.items import TypeDef
from rcanary_ci.mir.ir.types import Adt, Array, Closure, Dynamic, Opaque, Param, Pointer, Slice, Tuple, Type

Rtoken = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class AdtResult:
    """Whether a definition contains a heap-item unit, and which of its parameters stand alone in it."""

    heap_item: bool
    isolated: tuple[bool, ...]


class Encoder:
    def __init__(self, workspace: Definitions) -> None:
        self._workspace = workspace
        self._results: dict[str, AdtResult] = {}
        self._in_progress: set[str] = set()
        self.encode_type = cache(self._encode_type)

    def definition(self, name: str) -> TypeDef | None:
        return std.STD_TYPES.get(name) if is_std(name) else self._workspace(name)

    def analyse_definition(self, definition: TypeDef) -> AdtResult:
        name = definition.name
        if name in self._in_progress:  # Only through an indirection, which is itself the heap item.
            return AdtResult(False, (False,) * len(definition.params))
        if name not in self._results:
            self._in_progress.add(name)
            fields = definition.field_types
            inline = [part for ty in fields for part in self._inline_parts(ty)]
            self._in_progress.remove(name)
            heap_item = _is_heap_item_unit(fields) or any(self._is_heap_by_definition(ty) for ty in inline)
            self._results[name] = AdtResult(heap_item, tuple(Param(p) in inline for p in definition.params))
        return self._results[name]

    def holds_heap(self, ty: Type) -> bool:
        """Whether a fully initialised value of the type is a heap item."""
        return any(
            isinstance(part, Param | Closure) or self._is_heap_by_definition(part)
            for part in self._inline_parts(ty)
        )

    def _encode_type(self, ty: Type, variant: str | None = None) -> Rtoken:
        """One bit per field. An enum whose variant is not known, like a zero-sized type, has none."""
        if isinstance(ty, Tuple):
            return tuple(int(self.holds_heap(item)) for item in ty.items)
        if isinstance(ty, Array) and ty.length == 0:
            return ()
        definition = self.definition(ty.name) if isinstance(ty, Adt) else None
        if not isinstance(ty, Adt) or definition is None:
            return (int(self.holds_heap(ty)),)
        for case in definition.variants:
            if definition.kind != "enum" or case.name == variant:
                types = field_types(ty, definition, case)
                unit = _is_heap_item_unit([field.ty for field in case.fields])
                return tuple(
                    int(self.holds_heap(field) or (unit and is_raw_pointer(field))) for field in types
                )
        return ()

    def is_zero_sized(self, ty: Type) -> bool:
        """A box of such a type allocates nothing."""
        if isinstance(ty, Tuple):
            return all(map(self.is_zero_sized, ty.items))
        if isinstance(ty, Array):
            return ty.length == 0 or self.is_zero_sized(ty.item)
        definition = self.definition(name_of(ty))
        if not isinstance(ty, Adt) or definition is None or len(definition.variants) != 1:
            return False
        if is_std(ty.name):
            return ty.name == std.PHANTOM
        return all(map(self.is_zero_sized, field_types(ty, definition, definition.variants[0])))

    def _is_heap_by_definition(self, ty: Type) -> bool:
        if not isinstance(ty, Adt):
            return isinstance(ty, Dynamic | Opaque)
        definition = self.definition(ty.name)
        if definition is None:
            return not is_std(ty.name)  # A dependency's type, which we cannot see into.
        return self.analyse_definition(definition).heap_item

    def _inline_parts(self, ty: Type) -> Iterator[Type]:
        """The type, and those that lie inside its values with no pointer in between."""
        yield ty
        match ty:
            case Tuple(items):
                inner = list(items)
            case Array(item=item) | Slice(item=item):
                inner = [] if ty == Array(item, 0) else [item]
            case Adt(name, args) if definition := self.definition(name):
                isolated = self.analyse_definition(definition).isolated
                inner = [arg for arg, alone in zip(args, isolated, strict=False) if alone]
            case _:
                inner = []
        for part in inner:
            yield from self._inline_parts(part)


def is_heap_item_unit(definition: TypeDef) -> bool:
    return _is_heap_item_unit(definition.field_types)


def _is_heap_item_unit(fields: list[Type]) -> bool:
    """A pointer beside a `PhantomData` that claims to own (not to borrow) a generic value."""
    markers = [first_argument(ty) for ty in fields if name_of(ty) == std.PHANTOM]
    return any(is_raw_pointer(ty) for ty in fields) and any(
        not isinstance(marked, Pointer) and any(isinstance(part, Param) for part in parts(marked))
        for marked in markers
    )
