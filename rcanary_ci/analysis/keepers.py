"""Sorts the pointers that outlive a call by who is then responsible for the value."""

from enum import Enum, auto
from typing import NamedTuple

from rcanary_ci.analysis.ledger import Release
from rcanary_ci.analysis.machine import Machine
from rcanary_ci.analysis.reach import Holder, enclosing_objects
from rcanary_ci.analysis.values import Address, Obj, Slot


class Keeper(Enum):
    ORIGINAL = auto()  # The place it was copied from, so the release only prevented a double free.
    CALLER = auto()  # A plain pointer in the result.
    ARGUMENT = auto()  # A plain pointer in the caller's memory.
    TYPE = auto()  # A field of one of the program's types.
    STATIC = auto()
    FOREIGN = auto()
    FINALIZER = auto()
    UNKNOWN = auto()


class Keeping(NamedTuple):
    """`slots` are the fields on the route that belong to types which could have a `Drop`."""

    keeper: Keeper
    release: Release
    holder: Holder
    slots: list[tuple[Address, Slot]]

    @property
    def root(self) -> Obj:
        return self.holder.route[0].obj

    def is_shared(self) -> bool:
        """Whether, past the last field, it lies in a counted allocation that was there before the call."""
        objects = [place.obj for place in self.holder.route]
        beyond = objects[objects.index(self.slots[-1][0].obj) + 1 :]
        return any(obj.shared and obj.shared.kind != "heap" for obj in beyond)


_BY_KIND = {"static": Keeper.STATIC, "foreign": Keeper.FOREIGN, "finalized": Keeper.FINALIZER}


def classify(m: Machine, release: Release, holder: Holder) -> Keeping:
    definitions = ((place, slot, m.knowledge.program.type_def(slot.owner)) for place, slot in holder.slots())
    slots = [(place, slot) for place, slot, ty in definitions if ty and not ty.copy]
    return Keeping(_keeper(m, release, holder, slots), release, holder, slots)


def _keeper(m: Machine, release: Release, holder: Holder, slots: list[tuple[Address, Slot]]) -> Keeper:
    root = holder.root
    if root is None or root.kind == "escaped":
        return Keeper.UNKNOWN
    if _is_original_place(release.item, holder):
        return Keeper.ORIGINAL
    if root.kind in _BY_KIND:
        return _BY_KIND[root.kind]
    if root.kind != "result" and root.content and root.content.root.kind != "argument":
        # A static that leads here is a holder of its own.
        return Keeper.ORIGINAL if root.content.root.kind == "static" else Keeper.UNKNOWN
    if slots and root.kind != "raw" and not _passes_pointer(m, holder, slots[0][0].obj):
        return Keeper.TYPE
    return Keeper.CALLER if root.kind == "result" else Keeper.ARGUMENT


def _is_original_place(item: Obj, holder: Holder) -> bool:
    origin, place = item.holder, holder.route[-1]
    if origin is None or not enclosing_objects(item):
        return False
    return place.obj.content in origin.lineage() and (not place.path or place.path[-1] == origin.key)


def _passes_pointer(m: Machine, holder: Holder, target: Obj) -> bool:
    """Whether the route needs a pointer to get to the object, so that dropping its start does not drop that."""
    for place in holder.route:
        if place is not holder.route[0] and (place.obj.kind == "raw" or place.obj in m.releases_by_item):
            return True
        if place.obj is target:
            break
    return False
