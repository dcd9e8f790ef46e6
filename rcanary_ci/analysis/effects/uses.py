"""What the symbolic run and the rules ask about functions that they do not follow."""

import re
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.effects.drops import Drops
from rcanary_ci.analysis.effects.solve import Effects
from rcanary_ci.analysis.effects.summary import Outside, Place, Receiver, Released, Static
from rcanary_ci.analysis.facts.functions import has_type, outermost
from rcanary_ci.analysis.facts.interface import changing_methods, only_makes
from rcanary_ci.analysis.reads import memo
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.stdlib.entries import Effect
from rcanary_ci.analysis.stdlib.functions import describe, names_with
from rcanary_ci.analysis.types.fields import Slot, fields_used
from rcanary_ci.analysis.types.shapes import (
    is_abstract,
    is_raw_pointer,
    is_reference,
    may_be_address,
    name_of,
    parts,
    peel,
)
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.display import show_name
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Pointer, Type
from rcanary_ci.mir.program import MirError


class Fate(Enum):
    FREED = auto()  # Or given an owner again.
    RETURNED = auto()
    STORED = auto()
    ESCAPED = auto()


class Use(NamedTuple):
    """What `function` may do with a field's pointer. If `borrowed`, the field's holder lives on."""

    function: Function
    fate: Fate
    is_argument: bool
    borrowed: bool


class Uses:
    def __init__(self, effects: Effects) -> None:
        self.effects = effects
        self.drops = Drops(effects)
        self._program = effects.program
        self._rebuilt_types = memo(self._find_rebuilt_types)
        self.always_frees = memo(self._always_frees)
        self.changing_methods = memo(partial(changing_methods, effects.types))
        self.is_out_of_reach_of_c = memo(self._is_out_of_reach_of_c)

    def _fates(self, function: Function) -> Iterator[tuple[Fate, Place]]:
        summary, signature = self.effects.of(function), self._program.signature(function)
        yield from ((Fate.FREED, free.place) for free in summary.frees)
        if signature is None or not is_reference(peel(signature.result)):
            yield from ((Fate.RETURNED, place) for _, place in summary.returns)
        yield from ((Fate.STORED, store.what) for store in summary.stores)
        yield from ((Fate.ESCAPED, escape.place) for escape in summary.escapes)

    def of_argument(self, function: Function, number: int) -> set[Fate]:
        """What the function may do with the argument itself, as opposed to the fields behind it."""
        return {fate for fate, place in self._fates(function) if place.root == number and not place.fields}

    def only_looks_at(self, function: Function, number: int) -> bool:
        """Whether nothing that the argument leads to is freed, kept, changed or passed on."""
        summary = self.effects.of(function)
        places = [place for _, place in self._fates(function) if not place.is_number]
        places += [place for _, place in (*summary.lent, *summary.returns) if not place.is_number]
        places += [store.into for store in summary.stores]
        return all(place.root not in (number, Outside.UNKNOWN) for place in places)

    def may_rebuild(self, function: Function) -> bool:
        """Whether the function may give an owner to memory that it did not release itself."""
        summary = self.effects.of(function)
        return bool(summary.escapes) or any(not isinstance(f.place.root, Released) for f in summary.frees)

    def _always_frees(self, function: Function, number: int) -> bool:
        """Whether every call that returns has freed the block behind the argument, and all that is in it."""
        try:
            flow = self.effects.flow(function)
        except MirError:
            return False
        moves, blocks = self.effects.moves(function), set()
        for block, call in moves.calls():
            is_rebuilt = isinstance(call.callee, ops.FnRef) and describe(call.callee).effect is Effect.REBUILD
            is_this = {free.place for free in flow.freed[block]} == {Place(number)}
            if is_rebuilt and is_this and block not in moves.given_up_again:
                blocks.add(block)
        return bool(blocks) and moves.is_unavoidable(blocks)

    def of_field(self, slot: Slot) -> Iterator[Use]:
        """What any function does with a field's pointer."""
        program = self._program
        layer = [user for user in program.using_type(slot.owner) if self._touches(user, slot)]
        direct, users = set(layer), dict.fromkeys(layer)
        for _ in range(limits.GETTER_DEPTH.value):
            getters = [user for user in layer if user.kind != "fn" or self._returns_pointer(user)]
            layer = [
                caller for getter in getters for caller in program.callers(getter) if caller not in users
            ]
            users |= dict.fromkeys(layer)
        if any(map(self._returns_pointer, layer)):
            limits.GETTER_DEPTH.reach()
        for function in users:
            signature = program.signature(function)
            types = signature.params if signature else ()
            is_given_holder = any(name_of(part) == slot.owner for ty in types for part in parts(ty))
            for fate, place in self._fates(function):
                root = place.root
                if is_given_holder and isinstance(root, Released) and not place.fields:
                    continue  # A method's own buffer, and not what it finds in the field.
                if (
                    isinstance(root, int)
                    and place.fields[-1:] == (slot,)
                    and (function in direct or fate is Fate.FREED)
                ):
                    yield Use(function, fate, True, root < len(types) and is_reference(peel(types[root])))
                elif (
                    fate is Fate.FREED
                    and not isinstance(root, int)
                    and self._may_be_from(place, slot, function in direct)
                ):
                    yield Use(function, fate, False, False)

    def _is_out_of_reach_of_c(self, slot: Slot) -> bool:
        """C does not know the struct's layout, and only the struct's own `Drop` may free the field."""
        program = self._program
        definition, drop = program.type_def(slot.owner), program.drop_of(slot.owner)
        if definition is None or definition.repr_c:
            return False
        return not any(
            use.fate is Fate.FREED or program.declaration(use.function).abi != "Rust"
            for use in self.of_field(slot)
            if use.function is not drop
        )

    def _may_be_from(self, place: Place, slot: Slot, reads_it: bool) -> bool:
        """A function that made the holder itself frees what it put there, and no argument's field."""
        return place.fields[-1:] == (slot,) or (reads_it and not place.fields)

    def _touches(self, function: Function, slot: Slot) -> bool:
        try:
            used = fields_used(self._program.body(function))
        except MirError:
            return True
        definition = self._program.type_def(slot.owner)
        is_union = definition is not None and definition.kind == "union"
        return any(each.owner == slot.owner for each in used) if is_union else slot in used

    def _returns_pointer(self, function: Function) -> bool:
        signature = self._program.signature(function)
        types = parts(signature.result) if signature else ()
        return any(isinstance(part, Pointer) or is_raw_pointer(part) for part in types)

    def static_is_freed(self, name: str) -> bool:
        """Whether any function takes a pointer out of the static to free it."""
        program = self._program
        users = {each for user in program.using_static(name) for each in (user, outermost(program, user))}
        callers = {
            caller for user in users if self._returns_pointer(user) for caller in program.callers(user)
        }
        frees = (free for function in users | callers for free in self.effects.of(function).frees)
        return any(free.place.root == Static(name) for free in frees)

    def of_user_data(self, callback: Function) -> set[Fate]:
        """What a callback may do with the pointers that foreign code gives it."""
        summary, signature = self.effects.of(callback), self._program.signature(callback)
        types = list(enumerate(signature.params if signature else ()))
        pointers = [n for n, ty in types if is_raw_pointer(ty)] or [
            n for n, ty in types if may_be_address(ty)
        ]
        fates = {fate for number in pointers for fate in self.of_argument(callback, number)}
        # Giving it to the same library again says nothing about who frees it.
        if all(
            to is Receiver.FOREIGN
            for place, to in summary.escapes
            if place.root in pointers and not place.fields
        ):
            fates.discard(Fate.ESCAPED)
        if any(free.place.root in (Outside.UNKNOWN, Outside.FOREIGN) for free in summary.frees):
            fates.add(Fate.ESCAPED)
        # An owner as a parameter is rebuilt by the call itself.
        if any(
            name_of(part) in std.OWNERS
            for _, ty in types
            if not isinstance(ty, Pointer)
            for part in parts(ty)
        ):
            fates.add(Fate.FREED)
        return fates - {Fate.RETURNED}

    def freeing_from(self, type_name: str) -> list[Function]:
        """The type's `Drop`, and the functions that have such a value and free something.

        What a constructor frees belonged to something else.
        """
        program = self._program
        word = re.compile(re.escape(show_name(type_name).rpartition("::")[2].encode()))
        freeing = (function for function in self.effects.naming_a_free() if program.mentions(function, word))
        users = (
            function
            for function in freeing
            if has_type(program, function, type_name) and not only_makes(program, function, type_name)
        )
        return [*filter(None, [program.drop_of(type_name)]), *users]

    def is_handled_by_a_drop(self, slot: Slot) -> bool:
        """Whether the `Drop` of a type around the field's own reaches into it."""
        program = self._program
        drops = filter(None, (program.drop_of(each.name) for each in program.containers_of(slot.owner)))
        return any(self._touches(each, slot) for drop in drops for each in (drop, *program.children(drop)))

    def is_rebuilt_elsewhere(self, ty: Type, crate: str) -> bool:
        """Whether some function rebuilds this kind of owner from a pointer that foreign code gave it."""
        return name_of(ty) in std.OWNERS and any(
            rebuilt == ty
            or (name_of(rebuilt) == name_of(ty) and any(map(is_abstract, [*parts(rebuilt), *parts(ty)])))
            for rebuilt in self._rebuilt_types(crate)
        )

    def _find_rebuilt_types(self, crate: str) -> list[Type]:
        program = self._program
        found: list[Type] = []
        for function in program.naming(names_with(Effect.REBUILD)):
            with suppress(MirError):
                found += self._rebuilt_from_foreign(function) if function.crate == crate else []
        return found

    def _rebuilt_from_foreign(self, function: Function) -> Iterator[Type]:
        program = self._program
        outer = dict.fromkeys((function, outermost(program, function), *program.callers(function)))
        places = ((each, free.place) for each in outer for free in self.effects.of(each).frees)
        if any(
            place.root is Outside.FOREIGN
            or (isinstance(place.root, int) and program.declaration(each).abi != "Rust")
            for each, place in places
            if not isinstance(place.root, Released)
            and (each is function or function.parent or not place.fields)
        ):
            callees = (
                callee for callee in program.named_in(function) if describe(callee).effect is Effect.REBUILD
            )
            yield from (callee.signature.result for callee in callees if callee.signature)
