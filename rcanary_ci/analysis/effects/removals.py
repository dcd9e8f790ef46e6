"""Methods that give up a place without freeing or passing on what was there.

The type's other methods are the evidence: they show which fields say that a place is in use.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from itertools import chain

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.effects.drops import Drops, Stored
from rcanary_ci.analysis.effects.resources import Resource
from rcanary_ci.analysis.effects.sizes import blocks_for_sized_types
from rcanary_ci.analysis.effects.solve import Effects
from rcanary_ci.analysis.effects.summary import LOWERED, RAISED, Outside, Place, Released, Summary
from rcanary_ci.analysis.facts.functions import outermost
from rcanary_ci.analysis.facts.interface import is_callable, is_interface
from rcanary_ci.analysis.reads import memo
from rcanary_ci.analysis.stdlib import modules
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.stdlib.entries import Effect
from rcanary_ci.analysis.stdlib.functions import describe
from rcanary_ci.analysis.types.fields import Slot, fields_used
from rcanary_ci.analysis.types.shapes import (
    is_abstract,
    is_non_std_adt,
    is_raw_pointer,
    is_reference,
    name_of,
    parts,
    pointee,
)
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.matching import components
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import UNIT, Pointer, Type
from rcanary_ci.mir.program import MirError
from rcanary_ci.span import Span


class How(Enum):
    COUNTER = auto()  # It lowers a length, or advances an index.
    ITERATOR = auto()  # It leaves the elements to an iterator that drops none of them.
    LINK = auto()  # It links past a node.
    SHELL = auto()  # It drops a node, which does nothing for the node's manual storage.


@dataclass(frozen=True, slots=True)
class Removal:
    """`slot` is the counter, the link or the storage. `sibling` is a function that does it right."""

    stored: Stored
    method: Function
    how: How
    slot: Slot
    sibling: Function


class Removals:
    def __init__(self, effects: Effects, drops: Drops) -> None:
        self._effects = effects
        self._drops = drops
        self._program = effects.program
        self._methods = memo(self._find_methods)

    def of(self, stored: Stored) -> Removal | None:
        """For something that the holder's `Drop` does free."""
        owners = (slot.owner for slot in stored.path if self._program.drop_of(slot.owner))
        owner = next(owners, None)
        destructor = self._program.drop_of(owner) if owner else None
        if owner is None or destructor is None:
            return None
        if not stored.released.site.as_value:
            return next(self._unlinking(stored, owner, destructor), None)
        if not self._is_element(stored):
            return None
        frees = (free for each in stored.released.resources for free in self._drops.frees_of(stored, each))
        if not any(free.repeated for free in frees):
            return None  # There is one such value, and no count of them.
        shells = self._dropping_shells(stored, owner, destructor)
        counts = self._miscounting(stored, owner, destructor)
        return next(chain(shells, counts, self._leaving_to_iterators(stored, owner, destructor)), None)

    def place_of(self, removal: Removal) -> Span | None:
        """The statement that changes the counter or the link."""
        flow = self._effects.flow(removal.method)
        spans = (
            span
            for span, places in flow.stored.items()
            if any(removal.slot in place.fields[-1:] for place in places)
        )
        return min(filter(removal.method.span.contains, spans), default=None)

    def _is_element(self, stored: Stored) -> bool:
        """Not a buffer that was taken apart, or a header that was filled in."""
        site = stored.released.site
        slot = stored.path[-1]
        is_put_in = site.is_write or self._drops.is_manual(slot) or is_abstract(self._drops.field_type(slot))
        return is_put_in and (
            name_of(site.ty) in std.OWNERS or any(each.is_generic for each in site.resources)
        )

    def _find_methods(self, owner: str) -> list[Function]:
        """What users can call on a value of the type, and the `Drop`s of the types that take one over."""
        program = self._program
        found = list(self._own_methods(owner))
        for container in program.containers_of(owner):
            if any(name_of(ty) == owner for ty in container.field_types):
                found += filter(None, [program.drop_of(container.name)])
                found += (m for m in self._own_methods(container.name) if program.declaration(m).trait)
        return found

    def _own_methods(self, owner: str) -> Iterator[Function]:
        program = self._program
        for method in program.methods_of(owner):
            signature, declaration = program.signature(method), program.declaration(method)
            first = signature.params[0] if signature and signature.params else None
            is_method = isinstance(first, Pointer) and not first.raw and name_of(pointee(first)) == owner
            # An impl for one instance, such as bytes, may have nothing to drop.
            is_general = all(map(is_abstract, components(declaration.self_type or UNIT)))
            if is_method and is_general and not declaration.is_drop and is_callable(program, method):
                yield method

    def _takes(self, function: Function, stored: Stored) -> bool:
        """Whether the function frees, moves or gives away anything that can be the stored resource."""
        summary, resources = self._effects.of(function), self._effects.resources
        as_value = stored.released.site.as_value
        frees = (free for free in summary.frees if not isinstance(free.place.root, Released))
        return any(slot in stored.path for place, _ in summary.escapes for slot in place.fields[-1:]) or any(
            resources.may_be(free.resource, resource, (), as_value=as_value)
            for free in frees
            for resource in (stored.released.resources if as_value else stored.released.resources[:1])
        )

    def _passes_on(self, method: Function) -> bool:
        """The method's result may own or point to what was removed, as a draining iterator does."""
        signature = self._program.signature(method)
        return signature is None or any(
            is_raw_pointer(ty) or is_reference(ty) or is_non_std_adt(ty) or hasattr(ty, "text")
            for ty in parts(signature.result)
        )

    def _is_half_of_a_removal(self, method: Function, stored: Stored) -> bool:
        """Whether the method's callers do the freeing."""
        callers = [outermost(self._program, caller) for caller in self._program.callers(method)]
        if not is_interface(self._program, method) and self._program.declaration(method).trait is None:
            return any(self._takes(caller, stored) for caller in callers)
        return bool(callers) and all(self._takes(caller, stored) for caller in callers)

    # A length, or two indices

    def _miscounting(self, stored: Stored, owner: str, destructor: Function) -> Iterator[Removal]:
        methods = self._methods(owner)
        summaries = {method: self._effects.of(method) for method in methods}
        adding = {step for each in summaries.values() if _stores_values(each) for step in _steps(each)}
        consulted = self._fields_below(destructor)
        signals = {
            step: method
            for method, summary in reversed(summaries.items())
            if not _stores_values(summary)
            and self._takes(method, stored)
            and not self._program.declaration(method).is_drop
            for step in _steps(summary)
            if step[0] in consulted
            and (step not in adding or (step[1] is LOWERED and (step[0], RAISED) in adding))
        }
        for method, summary in summaries.items() if signals else ():
            for step in sorted((_steps(summary) | _resets(summary)) & signals.keys()):
                moves_buffer = any(
                    what.fields and what.fields[-1] in stored.path for _, what in summary.stores
                )
                is_copy = bool(self._program.declaration(method).copy_params)
                if (
                    moves_buffer
                    or is_copy
                    or _stores_values(summary)
                    or self._takes(method, stored)
                    or self._passes_on(method)
                    or self._moves_a_gap(method, consulted)
                ):
                    break
                if not self._is_half_of_a_removal(method, stored):
                    yield Removal(stored, method, How.COUNTER, step[0], signals[step])

    def _leaving_to_iterators(self, stored: Stored, owner: str, destructor: Function) -> Iterator[Removal]:
        """The method consumes or shortens the container, so the elements are the iterator's to drop."""
        program, consulted = self._program, self._fields_below(destructor)
        for method in dict.fromkeys([*self._methods(owner), *self._consuming_methods(owner)]):
            signature = program.signature(method)
            step = signature and program.method(signature.result, *modules.ITERATOR_NEXT)
            if not signature or not step or not program.is_own(step):
                continue
            stores = self._effects.of(method).stores
            counters = {i.fields[-1] for i, what in stores if i.root == 0 and i.fields and _is_count(what)}
            slots = counters & consulted if is_reference(signature.params[0]) else {stored.path[0]}
            if not slots or not self._takes_one_each_time(step, stored):
                continue
            glue = [each.ty for each in self._effects.targets.dropped_with(signature.result)]
            drops = [(drop, ty) for ty in glue if (drop := program.drop_of(ty.name))]
            items = self._elements_taken(step, signature.result, method)
            if not drops or not items or self._effects.of(method).escapes:
                continue
            takers = [*drops, (method, program.declaration(method).self_type or UNIT)]
            if not any(self._may_drop(each, ty, items, method) for each, ty in takers):
                yield Removal(stored, drops[0][0], How.ITERATOR, min(slots), step)

    def _consuming_methods(self, owner: str) -> Iterator[Function]:
        for method in self._program.methods_of(owner):
            signature = self._program.signature(method)
            first = signature.params[0] if signature and signature.params else UNIT
            is_general = all(map(is_abstract, components(first)))
            if name_of(first) == owner and is_general and is_callable(self._program, method):
                yield method

    def _elements_taken(self, function: Function, ty: Type, caller: Function) -> set[Resource]:
        """What a method of `ty` frees or moves out, in the terms of the caller. Zero-sized ones aside."""
        resources, flow = self._effects.resources, self._effects.flow(function)
        arguments = resources.arguments(function, FnRef("", ty))
        frees = (free for block in blocks_for_sized_types(flow.body) for free in flow.freed.get(block, ()))
        taken = (free.resource for free in frees if not isinstance(free.place.root, Released))
        return {each for resource in taken for each in resources.instantiate(resource, arguments, caller)}

    def _may_drop(self, function: Function, ty: Type, items: set[Resource], caller: Function) -> bool:
        resources = self._effects.resources
        return bool(self._effects.of(function).escapes) or any(
            resources.may_be(freed, item, resources.scopes(caller), as_value=True)
            for freed in self._elements_taken(function, ty, caller)
            for item in items
        )

    def _takes_one_each_time(self, step: Function, stored: Stored) -> bool:
        """One that filters may keep the rest in the container."""
        summary = self._effects.of(step)
        return (
            self._takes(step, stored)
            and not summary.lent
            and not summary.escapes
            and not self._effects.moves(step).looping
        )

    def _moves_a_gap(self, method: Function, consulted: set[Slot]) -> bool:
        """The method copies elements within the buffer, and a second counter makes up for the first."""
        counters = {counter for counter, _ in _steps(self._effects.of(method))} & consulted
        callees = (callee for each in self._bodies_below(method) for callee in self._program.named_in(each))
        return len(counters) > 1 and any(
            describe(each).effect in (Effect.COPY_TO, Effect.COPY_FROM) for each in callees
        )

    def _fields_below(self, destructor: Function) -> set[Slot]:
        bodies = map(self._program.body, self._bodies_below(destructor))
        return {slot for body in bodies for slot in fields_used(body)}

    def _bodies_below(self, start: Function) -> Iterator[Function]:
        """The function and its nearest callees, as far as they can be read."""
        functions = [start]
        for function in functions:
            try:
                self._program.body(function)
            except MirError:
                continue
            yield function
            callees = (callee for callee in self._program.callees(function) if callee not in functions)
            functions[:] = limits.BALANCE_CALLEES.first([*functions, *callees])

    # Linked nodes

    def _unlinking(self, stored: Stored, owner: str, destructor: Function) -> Iterator[Removal]:
        node, targets = stored.released.resources[0].name, self._effects.targets
        frees = self._effects.of(destructor).frees
        starts = {free.place.fields for free in frees if free.resource.name == node and free.repeated}

        def is_node(place: Place) -> bool:
            types = parts(self._drops.field_type(place.fields[-1])) if place.fields else ()
            return any(is_raw_pointer(ty) and node in map(name_of, parts(ty)) for ty in types)

        walked = {path[-1] for path in starts if path}
        # The cursor may be the field itself.
        advances = self._effects.of(destructor).stores
        walked |= {what.fields[-1] for into, what in advances if into.fields in starts and is_node(what)}
        for method in self._methods(owner) if any(map(targets.is_link, walked)) else ():
            summary = self._effects.of(method)
            links = [store for store in summary.stores if is_node(store.into) or is_node(store.what)]
            links = [store for store in links if store.what.root is not Outside.ZERO]
            skips = [
                store.into.fields[-1]
                for store in links
                if store.into.fields
                and store.into.fields[-1] in walked
                and store.what.fields
                and store.what.fields[-1] in walked
            ]
            only_skips = all(
                what.fields and targets.is_link(what.fields[-1]) and into.root == what.root == 0
                for into, what in links
            )
            if not skips or not only_skips or self._takes(method, stored):
                continue
            if not any(is_node(place) for _, place in summary.returns) and not self._is_half_of_a_removal(
                method, stored
            ):
                yield Removal(stored, method, How.LINK, min(skips), destructor)

    # Nodes with manual storage

    def _dropping_shells(self, stored: Stored, owner: str, destructor: Function) -> Iterator[Removal]:
        slot = stored.path[-1]
        if slot not in self._effects.targets.manual_fields(slot.owner) or slot.owner == owner:
            return
        start = next(each for each in stored.path if each.owner == owner)
        for method in self._methods(owner):
            summary = self._effects.of(method)
            if _stores_values(summary):
                continue  # An insert gives back what was there, which its own lookup has ruled out.
            discards = any(each.slot == slot and start in each.place.path for each in summary.discards)
            frees = (
                free for free in summary.frees if free.resource.kind == "value" or slot in free.place.path
            )
            if not discards or any(
                not self._drops.is_other_field(free.place, slot) and free.resource.name != slot.owner
                for free in frees
            ):
                continue
            if not self._is_half_of_a_removal(method, stored):
                yield Removal(stored, method, How.SHELL, slot, destructor)


def _stores_values(summary: Summary) -> bool:
    return any(
        isinstance(what.root, Released) and what.root.site.as_value and into.root == 0
        for into, what in summary.stores
    )


def _is_count(what: Place) -> bool:
    return what.is_number or what.root is Outside.ZERO or (isinstance(what.root, int) and not what.fields)


def _resets(summary: Summary) -> set[tuple[Slot, Slot]]:
    """The counters that it sets to zero or an argument. A safe method that adds nothing only lowers one."""
    return {
        (into.fields[-1], LOWERED)
        for into, what in summary.stores
        if into.root == 0 and into.fields and not what.path
        if what.root is Outside.ZERO or (isinstance(what.root, int) and what.root > 0)
    }


def _steps(summary: Summary) -> set[tuple[Slot, Slot]]:
    """The receiver's counters that it changes, each with the direction."""
    return {
        (into.fields[-1], what.path[-1])
        for into, what in summary.stores
        if into.root == 0
        and into.fields
        and into.fields[-1:] == what.fields[-1:]
        and what.path[-1] in (RAISED, LOWERED)
    }
