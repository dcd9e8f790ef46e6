"""What dropping a type does to the released values that are stored in it."""

from collections.abc import Iterator
from typing import NamedTuple

from rcanary_ci.analysis.effects.resources import Resource
from rcanary_ci.analysis.effects.solve import Effects
from rcanary_ci.analysis.effects.summary import Free, Path, Place, Receiver, Released, Static, joined
from rcanary_ci.analysis.reads import memo
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import is_raw_pointer, is_reference, name_of, parts, peel, pointee
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import Adt, Type


class Stored(NamedTuple):
    """Where a call of `function` leaves something released: at `path` in a value of the type `root`."""

    function: Function
    released: Released
    root: Type
    path: Path


class Teardown(NamedTuple):
    """What some destructors do. `lets_go` has the fields whose content they move or give away."""

    frees: frozenset[Free]
    lets_go: frozenset[tuple[Slot, Receiver]]


class Drops:
    def __init__(self, effects: Effects) -> None:
        self._effects = effects
        self._program = effects.program
        self.field_type = effects.shapes.field_type
        self.teardown = memo(self._teardown)

    def is_manual(self, slot: Slot) -> bool:
        """Whether the field itself is storage that nothing drops, and not a pointer to some."""
        kinds = list(parts(self.field_type(slot)))
        is_pointer = any(is_raw_pointer(ty) or is_reference(ty) for ty in kinds)
        return not is_pointer and any(name_of(ty) in std.MANUAL for ty in kinds)

    def is_owning(self, slot: Slot) -> bool:
        """Whether Rust drops what is written into the field, as with a `Vec`'s spare capacity."""
        ty, definition = self.field_type(slot), self._program.type_def(slot.owner)
        if definition is None or definition.kind == "union":
            return definition is None
        is_plain = not any(name_of(part) in std.NOTHING_TO_DROP or is_raw_pointer(part) for part in parts(ty))
        return is_plain and (
            self._effects.types.encoder.holds_heap(ty) or self._effects.types.has_destructor(ty)
        )

    def is_taken_back_by_handle(self, function: Function, slot: Slot) -> bool:
        """The function's type only borrows the holder, and frees that field in a method of its own.

        So the holder keeps the pointer between a pair of calls, such as `register` and `unregister`.
        """
        handle = name_of(self._program.declaration(function).self_type)
        definition = self._program.type_def(handle)
        if definition is None or handle == slot.owner:
            return False
        if not any(is_reference(ty) for ty in definition.field_types):
            return False
        siblings = (method for method in self._program.methods_of(handle) if method is not function)
        places = (free.place for method in siblings for free in self._effects.of(method).frees)
        paths = (place.fields for place in places if place.root == 0 and place.fields[-1:] == (slot,))
        return any(is_reference(self.field_type(path[0])) for path in paths)

    def _teardown(self, function: Function, root: Type, path: Path) -> Teardown:
        """The drop glue of whatever has the path, with the types in the function's terms."""
        effects, dropped = self._effects, self._effects.targets.dropped_with
        root = pointee(root) if is_reference(peel(root)) else root
        glue = [(each, True) for each in dropped(root)]
        known = {each.ty.name for each, _ in glue}
        others = (name for name in dict.fromkeys(self._holders(path)) if name not in known)
        glue += [(each, False) for name in others for each in dropped(Adt(name)) if each.ty.name not in known]
        frees: set[Free] = set()
        lets_go: set[tuple[Slot, Receiver]] = set()
        for (inside, ty), has_arguments in glue:
            if (destructor := self._program.drop_of(ty.name)) is None:
                continue
            summary = effects.of(destructor)
            arguments = effects.resources.arguments(destructor, FnRef("", ty)) if has_arguments else {}
            for resource, place, repeated in summary.frees:
                if not isinstance(place.root, Released):
                    place = Place(place.root, joined(inside, place.path)) if place.root == 0 else place
                    resources = effects.resources.instantiate(resource, arguments, function)
                    frees |= {Free(each, place, repeated) for each in resources}
            owned = [(joined(inside, place.fields), to) for place, to in summary.escapes if place.root == 0]
            whole = [slot for slot in path if slot.owner == ty.name]
            lets_go |= {(slot, to) for at, to in owned for slot in (at[-1:] if at != inside else whole)}
            lets_go |= {
                (what.fields[-1], Receiver.UNSEEN)
                for into, what in summary.stores
                if what.fields and not what.is_number and self._is_moved_out(what, into)
            }
        return Teardown(frozenset(frees), frozenset(lets_go))

    def _is_moved_out(self, what: Place, into: Place) -> bool:
        """The value goes back to a pool, say. A cursor that advances over a list moves nothing out."""
        if isinstance(into.root, Static):
            return True
        is_advance = self._effects.targets.is_link(what.fields[-1]) or what.fields[-1] in into.fields
        return not is_advance and into.fields[:1] != what.fields[:1]

    def _holders(self, path: Path) -> Iterator[str]:
        """The types on the path, and the other handles to those that lie behind a shared pointer."""
        is_shared = False
        for slot in path:
            yield slot.owner
            for container in self._program.containers_of(slot.owner) if is_shared else ():
                types = container.field_types
                if any(_shares(ty, slot.owner) for ty in types):
                    yield container.name
                    yield from (outer.name for outer in self._program.containers_of(container.name))
            is_shared = any(map(_is_shared_pointer, parts(self.field_type(slot))))

    def frees_of(self, stored: Stored, resource: Resource) -> list[Free]:
        """The frees in the drop glue that can be this resource's."""
        frees = self.teardown(stored.function, stored.root, stored.path).frees
        return [free for free in frees if self.can_free(free, stored, resource)]

    def can_free(self, free: Free, stored: Stored, resource: Resource) -> bool:
        resources, site, slot = self._effects.resources, stored.released.site, stored.path[-1]
        if site.as_value and self.is_manual(slot) and slot in free.place.path:
            return True  # Whatever it is taken out as.
        if resource.kind == "foreign" and free.resource != resource and _is_beside(free.place, stored.path):
            return False  # Casts hide what C's functions free, but not which field they are given.
        as_value = site.as_value or resource != stored.released.resources[0]
        if not resources.may_be(
            free.resource, resource, resources.scopes(stored.function), as_value=as_value
        ):
            return False
        # A function behind a vtable names its types as the function that released them does.
        at_site = resources.scopes(site.function)
        if free.resource.scope in at_site - resources.scopes(stored.function) and not any(
            resources.may_be(free.resource, each, at_site, as_value=as_value) for each in site.resources
        ):
            return False
        return not self.is_other_field(free.place, stored.path[-1])

    def is_other_field(self, place: Place, slot: Slot) -> bool:
        """Pointers alias by invariants that we do not know, but two fields of storage are two places."""
        if not self.is_manual(slot) or slot in place.path:
            return False
        if not place.fields or (other := place.fields[-1]).owner != slot.owner:
            return False
        return self.is_manual(other) or any(map(is_raw_pointer, parts(self.field_type(other))))


def _is_beside(place: Place, path: Path) -> bool:
    """Whether the place is a field of the dropped value that lies neither on the path nor beyond it."""
    fields = place.fields
    return place.root == 0 and bool(fields) and fields[-1] not in path and path[-1] not in fields


def _is_shared_pointer(ty: Type) -> bool:
    return is_raw_pointer(ty) or name_of(ty) in std.COUNTED


def _shares(ty: Type, name: str) -> bool:
    pointers = (part for part in parts(ty) if _is_shared_pointer(part))
    return any(name_of(inner) == name for pointer in pointers for inner in parts(pointer))
