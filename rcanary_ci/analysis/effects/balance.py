"""The balance: where each release ends up, and whether anything there frees it.

It needs no path. If no free that can be a resource's is within reach of its holder's `Drop`, then no
execution frees it there, whatever the lengths, counts and threads do.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.effects.drops import Drops, Stored
from rcanary_ci.analysis.effects.resources import Resource
from rcanary_ci.analysis.effects.solve import Effects
from rcanary_ci.analysis.effects.summary import (
    LOWERED,
    Path,
    Place,
    Receiver,
    Released,
    ReleaseSite,
    joined,
    own_fields,
)
from rcanary_ci.analysis.facts.functions import outermost, static_type
from rcanary_ci.analysis.facts.interface import is_callable, is_interface
from rcanary_ci.analysis.reads import memo
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.stdlib.entries import Tag
from rcanary_ci.analysis.types.shapes import is_abstract, is_raw_pointer, is_reference, is_std, name_of, parts
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import UNIT, Adt, Param, Tuple


@dataclass(frozen=True, slots=True)
class Unfreed:
    """The holder's drop glue frees no such resource or, with `only_first`, just one node of a list.

    With `is_counted`, the holder is one of several handles that were made together.
    """

    stored: Stored
    resource: Resource
    destructor: Function | None
    only_first: bool = False
    is_counted: bool = False


class Unpaired(NamedTuple):
    """`giver` returns a bare pointer. Its impl's `taker` does not free it, as `sibling` in another does."""

    giver: Function
    taker: Function
    sibling: Function


@dataclass(slots=True)
class Destinations:
    """What becomes of one site's releases. `given` are the functions that return them to the crate's users.

    With `is_open`, some of them go where the balance does not follow.
    """

    balanced: list[Stored] = field(default_factory=list)
    unfreed: list[Unfreed] = field(default_factory=list)
    given: list[tuple[Function, Released]] = field(default_factory=list)
    is_open: bool = False

    @property
    def is_settled(self) -> bool:
        return bool(self.balanced) and not self.unfreed and not self.is_open


class Balance:
    def __init__(self, effects: Effects) -> None:
        self.effects = effects
        self.drops = Drops(effects)
        self._program = effects.program
        self.destinations = memo(self._destinations)

    def _destinations(self, site: ReleaseSite) -> Destinations:
        destinations, seen, waiting = Destinations(), {site.function}, deque([site.function])
        while waiting:
            function = waiting.popleft()
            if self._enter(destinations, site, function):
                callers = [caller for caller in self._program.callers(function) if caller not in seen]
                if not limits.BALANCE_CALLERS.allows(len(seen) + len(callers)):
                    destinations.is_open = True
                    callers = callers[: max(limits.BALANCE_CALLERS.value - len(seen), 0)]
                seen.update(callers)
                waiting += callers
        return destinations

    def _enter(self, destinations: Destinations, site: ReleaseSite, function: Function) -> bool:
        """Records what one function does with the release. True if that leaves it to the callers."""
        summary = self.effects.of(function)

        def is_ours(place: Place) -> bool:
            return isinstance(place.root, Released) and place.root.site is site

        places = sorted(
            self._places(site, function), key=lambda stored: (stored.path, stored.released.resources)
        )
        held = [stored for stored in places if stored.path]
        receivers = {to for place, to in summary.escapes if is_ours(place) and not place.fields}
        leaves = bool(receivers - {Receiver.CALLBACK}) or any(
            is_ours(what) and not isinstance(into.root, int | Released) for into, what in summary.stores
        )
        faults = {stored: self._fault(stored) for stored in held}
        sound = [stored for stored in held if faults[stored] is None]
        owed = [
            fault
            for stored, fault in faults.items()
            if fault
            and (fault.only_first or not self._is_covered(stored, sound) or self._may_be_last(fault, sound))
        ]
        if sound and not owed:
            destinations.balanced += sound
            return False
        if leaves or any(map(self._may_be_let_go, held)):
            destinations.is_open = True
            return False
        if not places and not receivers:
            is_taken_back = any(is_ours(free.place) for free in summary.frees)
            destinations.is_open |= not is_taken_back and function is site.function
            return False
        if is_interface(self._program, function) or not self._program.callers(function):
            bare = [stored for stored in places if not stored.path]
            if not bare and not receivers and owed and all(map(self._is_to_blame, owed)):
                destinations.unfreed.append(min(owed, key=self._is_indirect))
                return False
            destinations.given += [(function, stored.released) for stored in bare]
            destinations.is_open |= bool(receivers or held) and is_callable(self._program, function)
        return True

    def _is_indirect(self, fault: Unfreed) -> tuple[bool, bool]:
        """The message names a holder with a `Drop`, and the storage itself before a pointer to it."""
        return fault.destructor is None, not self.drops.is_manual(fault.stored.path[-1])

    def _places(self, site: ReleaseSite, function: Function) -> Iterator[Stored]:
        summary, signature = self.effects.of(function), self._program.signature(function)
        if signature is None:
            return
        found = {(signature.result, where, place) for where, place in summary.returns}
        found |= {
            (signature.params[into.root], into.path, what)
            for into, what in summary.stores
            if isinstance(into.root, int) and into.root < len(signature.params)
        }
        # What is stored in a released block is wherever that block is. A list's nodes add nothing new.
        in_blocks = [(into, what) for into, what in summary.stores if isinstance(into.root, Released)]
        for depth in count(1):
            inner_places = {
                (ty, joined(path, into.path), what)
                for into, what in in_blocks
                for ty, path, block in found
                if block.root == into.root != what.root and not block.fields
            }
            if inner_places <= found or not limits.BLOCK_DEPTH.allows(depth):
                break
            found |= inner_places
        for ty, path, (released, inner) in found:
            # A pointer to a field of the block is no way to free it.
            if isinstance(released, Released) and released.site is site and not own_fields(inner):
                is_lent = not own_fields(path) and is_reference(ty) and Tag.FOREVER not in site.entry.tags
                if not (is_lent and ty is signature.result):
                    yield Stored(function, released, ty, own_fields(path))

    def _fault(self, stored: Stored) -> Unfreed | None:
        drops, slot = self.drops, stored.path[-1]
        site = stored.released.site
        stays_wrapped = not site.is_write and is_abstract(drops.field_type(slot))
        if site.as_value and drops.is_owning(slot) and not stays_wrapped:
            return None
        destructors = (self._program.drop_of(each.owner) for each in stored.path)
        destructor = next(filter(None, destructors), None)
        for resource in stored.released.resources:
            # Handles that are made together are dropped one by one.
            handle = stored.path[0].owner
            is_counted = isinstance(stored.root, Tuple) and self._counts_down(handle, resource.name)
            frees = drops.frees_of(stored._replace(root=Adt(handle)) if is_counted else stored, resource)
            if not frees:
                return Unfreed(stored, resource, destructor, is_counted=is_counted)
            if not any(free.repeated for free in frees) and self._lengthens_a_list(stored, resource):
                return Unfreed(stored, resource, destructor, only_first=True)
        return None

    def _lengthens_a_list(self, stored: Stored, resource: Resource) -> bool:
        """The node goes behind another, or in front of it. A constructor may make just its sentinels."""
        if resource.kind != "block" or not is_reference(stored.root) or self._program.drop_of(resource.name):
            return False
        stores = self.effects.of(stored.function).stores
        in_front = (
            i.fields[-1] for i, what in stores if i.fields and i.fields[:-1] == what.fields == stored.path
        )
        links = (slot for slot in (stored.path[-1], *in_front) if slot.owner == resource.name)
        return any(map(self.effects.targets.is_link, links))

    def _is_covered(self, stored: Stored, sound: list[Stored]) -> bool:
        """Any pointer to a block can free it, but each field of storage holds a value of its own.

        A generic site releases one thing for each type that it is called with.
        """
        slot = stored.path[-1]
        others = [each.path[-1] for each in sound if each.released == stored.released]
        if self.drops.is_manual(slot):
            return any(other == slot or other.owner != slot.owner for other in others)
        return bool(others)

    def _may_be_last(self, fault: Unfreed, sound: list[Stored]) -> bool:
        """Handles of two types count themselves off in one block, so either may be the one to free it."""
        handle, block = fault.stored.path[0].owner, fault.resource
        others = {each.path[0].owner for each in sound if each.released == fault.stored.released}
        if block.kind != "block" or handle in others or self._program.drop_of(handle) is None:
            return False
        return all(self._counts_down(each, block.name) for each in {handle, *others})

    def _counts_down(self, handle: str, block: str) -> bool:
        destructor = self._program.drop_of(handle)
        stores = self.effects.of(destructor).stores if destructor else ()
        return any(
            what.path[-1:] == (LOWERED,) and into.fields and into.fields[-1].owner == block
            for into, what in stores
        )

    def _may_be_let_go(self, stored: Stored) -> bool:
        """A destructor gives it, or what holds it, to code that may free it."""
        lets_go = self.drops.teardown(stored.function, stored.root, stored.path).lets_go
        as_bytes = {Receiver.UNTYPED} if stored.released.site.as_value else set()
        return any(slot in stored.path and to not in as_bytes for slot, to in lets_go)

    # The cases in which a holder that frees nothing is not at fault.

    def _is_to_blame(self, fault: Unfreed) -> bool:
        stored = fault.stored
        return (
            is_callable(self._program, stored.function)
            and not self._is_only_borrowed(stored.path)
            and not self.drops.is_taken_back_by_handle(stored.released.site.function, stored.path[-1])
            and not self._is_left_to_other_owners(fault)
            and not self._is_only_a_buffer(fault)
            and not self._rests_on_unseen_type(fault.resource)
            and not self._is_emptied_by_container(fault)
            and (fault.destructor is not None or self._needs_a_drop(fault))
        )

    def _is_only_borrowed(self, path: Path) -> bool:
        """The storage belongs to someone else, as with a cursor or a writer into the caller's buffer."""
        for slot in reversed(path):
            ty = self.drops.field_type(slot)
            if (
                is_reference(ty)
                or name_of(ty) in std.LENDING_ITERATORS
                or self._has_borrow_marker(slot.owner)
            ):
                return True
            if self._program.drop_of(slot.owner):
                break
        return False

    def _has_borrow_marker(self, name: str) -> bool:
        markers = (ty for ty in self.effects.types.declared_fields(name) if name_of(ty) == std.PHANTOM)
        return any(is_reference(part) for ty in markers for part in parts(ty))

    def _is_left_to_other_owners(self, fault: Unfreed) -> bool:
        """The pointer lies in an `Rc` or `Arc` of std's cells, and whoever else has that may free it."""
        counted = (
            ty for ty in parts(self.drops.field_type(fault.stored.path[-1])) if name_of(ty) in std.COUNTED
        )
        return any(is_raw_pointer(part) for ty in counted for part in parts(ty)) and any(
            self._frees_anywhere(fault.stored, fault.resource, by_users=False)
        )

    def _is_only_a_buffer(self, fault: Unfreed) -> bool:
        """An arena or a serializer takes values of any type, and leaves dropping them to its user."""
        stored, site = fault.stored, fault.stored.released.site
        if not site.as_value or self.drops.is_manual(stored.path[-1]):
            return False
        if any(name_of(part) in std.MANUAL for part in parts(stored.root)):
            return True  # Its type says that it drops nothing.
        stores = self.effects.of(site.function).stores
        blocks = (
            into.root for into, what in stores if isinstance(what.root, Released) and what.root.site is site
        )
        if any(isinstance(block, Released) and block.site.function is site.function for block in blocks):
            return False  # The block was made for this value.
        arguments = [part for part in parts(stored.root) if isinstance(part, Param)]
        held = {each.name for part in arguments for each in self.effects.resources.of(part, stored.function)}
        is_method = name_of(self._program.declaration(stored.function).self_type) == stored.path[0].owner
        is_item = is_method and bool(arguments) and fault.resource.is_associated_type
        return fault.resource.name not in held and not is_item

    def _rests_on_unseen_type(self, resource: Resource) -> bool:
        """A dependency's type, or a closure, may own nothing at all."""
        is_own = resource.scope or self._program.type_def(resource.name)
        return resource.kind == "value" and not is_own

    def _is_emptied_by_container(self, fault: Unfreed) -> bool:
        """A type around the holder calls the storing function, and its own `Drop` frees what that stores."""
        program, stored = self._program, fault.stored
        callers = (outermost(program, caller) for caller in program.callers(stored.function))
        owners = {name_of(program.declaration(caller).self_type) for caller in callers}
        containers = (
            each.name for each in program.containers_of(stored.path[0].owner) if each.name in owners
        )
        destructors = filter(None, map(program.drop_of, containers))
        frees = (free for destructor in destructors for free in self.effects.of(destructor).frees)
        return any(self.drops.can_free(free, stored, fault.resource) for free in frees)

    def _needs_a_drop(self, fault: Unfreed) -> bool:
        """Plain data, C's structs and the types of globals have none by design."""
        program, stored = self._program, fault.stored
        for slot in stored.path:
            definition = program.type_def(slot.owner)
            if definition is None or definition.copy or definition.repr_c or definition.kind != "struct":
                return False
        outer = program.type_def(stored.path[0].owner)
        if outer is None or (
            outer.variants[0].fields[stored.path[0].position].public and len(stored.path) == 1
        ):
            return False
        statics = (name for user in program.using_type(outer.name) for name in program.statics_of(user))
        if any(name_of(part) == outer.name for name in statics for part in parts(static_type(program, name))):
            return False
        if self.drops.is_manual(stored.path[-1]):
            return not any(self._frees_anywhere(stored, fault.resource, by_users=True))
        return not any(self._frees_anywhere(stored, fault.resource, by_users=False))

    def _frees_anywhere(self, stored: Stored, resource: Resource, *, by_users: bool) -> Iterator[bool]:
        """With `by_users`, only in a `Drop`, or in an `unsafe` function that a contract may ask for."""
        program = self._program
        users = program.using_type(stored.path[-1].owner) if by_users else self._freeing_functions()
        for function in users:
            declaration = program.declaration(function)
            is_owed = declaration.unsafe and is_interface(program, function)
            if not by_users or is_owed or declaration.is_drop:
                frees = (f for f in self.effects.of(function).frees if not isinstance(f.place.root, Released))
                yield any(self.drops.can_free(free, stored, resource) for free in frees)

    def unpaired(self, giver: Function, released: Released) -> Unpaired | None:
        """For a method of one of the program's traits, whose impls each release and free in their own way."""
        program, block = self._program, released.resources[0]
        trait, signature = program.declaration(giver).trait, program.signature(giver)
        if trait is None or is_std(trait) or signature is None:
            return None
        pointers = list(parts(signature.result))
        takers = [
            method
            for method in program.same_impl(giver)
            if (types := program.signature(method)) and types.result == UNIT
            if any(ty in pointers for ty in types.params)
        ]
        may_be, as_value = self.effects.resources.may_be, released.site.as_value
        for summary in map(self.effects.of, takers):
            if summary.escapes or any(
                may_be(f.resource, block, (), as_value=as_value) for f in summary.frees
            ):
                return None
        for taker in takers:
            path = f"{trait}::{taker.id.rpartition('::')[2]}"
            for sibling in program.implementations(FnRef(path, Param("Self"), trait)):
                freed = (f.place for f in self.effects.of(sibling).frees if f.resource.kind == block.kind)
                if any(isinstance(place.root, int) and not place.fields for place in freed):
                    return Unpaired(giver, taker, sibling)
        return None

    def can_be_freed(self, function: Function, released: Released) -> bool:
        """Whether any function at all frees a block like the one that this one returns."""
        resources, block = self.effects.resources, released.resources[0]
        frees = (free for each in self._freeing_functions() for free in self.effects.of(each).frees)
        return block.kind == "foreign" or any(
            resources.may_be(
                free.resource, block, resources.scopes(function), as_value=released.site.as_value
            )
            for free in frees
        )

    def _freeing_functions(self) -> list[Function]:
        """The functions that call one of std's frees, or a foreign function that may be C's."""
        return [
            *self.effects.naming_a_free(),
            *filter(self._program.may_call_foreign, self._program.functions()),
        ]
