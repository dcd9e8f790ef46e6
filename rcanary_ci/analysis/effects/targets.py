"""The bodies that run where none is named: drop glue, and the functions stored in a field."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from rcanary_ci.analysis.effects.summary import Path, joined
from rcanary_ci.analysis.reads import memo
from rcanary_ci.analysis.stdlib import modules
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot, type_of_place
from rcanary_ci.analysis.types.layout import Types
from rcanary_ci.analysis.types.shapes import is_std, name_of, parts
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import assignments
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Adt, Type
from rcanary_ci.mir.program import MirError


class Dropped(NamedTuple):
    """A value of one of the program's types, at `path` inside the one that is dropped."""

    path: Path
    ty: Adt


class Targets:
    def __init__(self, types: Types) -> None:
        self._types = types
        self._program = types.program
        self.dropped_with = memo(self._dropped_with)
        self.stored_in = memo(self._stored_in)
        self.iterators_in = memo(self._iterators_in)
        self.is_link = memo(self._is_link)
        self.manual_fields = memo(self._manual_fields)

    def _dropped_with(self, ty: Type) -> tuple[Dropped, ...]:
        def is_known_to_drop(part: Type) -> bool:
            name = name_of(part)
            return name not in std.WEAK and (not is_std(name) or name in std.STD_TYPES)

        own = (
            Dropped(joined((), path), part)
            for path, part in self._types.glue.walk(ty, is_known_to_drop)
            if isinstance(part, Adt) and not is_std(part.name) and self._program.type_def(part.name)
        )
        return tuple(dict.fromkeys(own))

    def _is_link(self, slot: Slot) -> bool:
        """Whether the field points to another value of its own type."""
        ty = self._types.field_type(Adt(slot.owner), slot)
        return bool(slot.owner) and any(name_of(part) == slot.owner for part in parts(ty))

    def _manual_fields(self, name: str) -> tuple[Slot, ...]:
        """The fields of a struct that each hold one value, which nothing drops."""
        definition = self._program.type_def(name)
        fields = definition.variants[0].fields if definition and definition.kind == "struct" else ()
        return tuple(Slot(name, "", n) for n, field in enumerate(fields) if name_of(field.ty) in std.MANUAL)

    def _iterators_in(self, ty: Type) -> tuple[tuple[Function, Adt], ...]:
        """The `next` of each of the program's iterators that std may drive through a value of the type."""
        own = (part for part in parts(ty) if isinstance(part, Adt) and not is_std(part.name))
        return tuple(
            (step, part) for part in own if (step := self._program.method(part, *modules.ITERATOR_NEXT))
        )

    def named_beside(self, function: Function) -> list[Function]:
        """The functions in the constants that a body uses, such as the vtable that it gives to a waker."""
        program = self._program
        tables = filter(None, map(program.initializer, program.statics_of(function)))
        return [callee for table in tables for callee in program.callees(table)]

    def _stored_in(self, slot: Slot) -> tuple[Function, ...]:
        """The functions that some struct expression puts into the field, as in a vtable."""
        found: list[Function] = []
        for user in (*self._program.using_type(slot.owner), *self._program.initializers_using(slot.owner)):
            with suppress(MirError):
                if user.kind != "fn" or self._program.callees(user):
                    found += self._stored_by(self._program.body(user), slot)
        return tuple(dict.fromkeys(found))

    def _stored_by(self, body: ops.Body, slot: Slot) -> Iterator[Function]:
        statements = list(assignments(body))
        work: list[ops.Operand] = [
            each.value.operands[slot.position]
            for each in statements
            if isinstance(each.value, ops.Aggregate)
            and slot.position < len(each.value.operands)
            and name_of(type_of_place(body, each.place)) == slot.owner
        ]
        seen: set[int] = set()
        while work:
            operand = work.pop()
            if isinstance(operand, ops.FnRef):
                yield from self._program.implementations(operand)
            elif isinstance(operand, ops.Move | ops.Copy) and operand.place.local not in seen:
                seen.add(operand.place.local)
                for value in (each.value for each in statements if each.place == operand.place):
                    if isinstance(value, ops.Aggregate) and value.closure:
                        yield self._program.function(value.closure)
                    elif isinstance(value, ops.Aggregate):
                        work += value.operands
                    elif isinstance(value, ops.Use | ops.Cast):
                        work.append(value.operand)
