"""Sorts the pointers that outlive a call by who is then responsible for the value."""

from enum import Enum, auto
from typing import NamedTuple

from rcanary_ci.analysis.execution.events import Manner, Release
from rcanary_ci.analysis.execution.machine import Machine
from rcanary_ci.analysis.execution.reach import Holder, is_original_place
from rcanary_ci.analysis.execution.values import Address, Obj
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import is_std, name_of, parts
from rcanary_ci.mir.ir.matching import components


class HeldBy(Enum):
    ORIGINAL = auto()  # The place it was copied from, so the release only prevented a double free.
    CALLER = auto()  # A plain pointer in the result.
    ARGUMENT = auto()  # A plain pointer in the caller's memory.
    TYPE = auto()  # A field of one of the program's types.
    STATIC = auto()
    FOREIGN = auto()
    FINALIZER = auto()
    UNKNOWN = auto()


class Holding(NamedTuple):
    """`slots` are the fields on the route whose types could have a `Drop`, and `structs` where those lie."""

    release: Release
    holder: Holder
    structs: list[Address]
    slots: list[Slot]

    @property
    def root(self) -> Obj:
        return self.holder.route[0].obj

    @property
    def static(self) -> str:
        """The name of the global at the root."""
        return str(self.root.content.root.name) if self.root.content else ""

    def is_shared(self) -> bool:
        """Whether, past the last field, it lies in a counted allocation that was there before the call."""
        objects = [place.obj for place in self.holder.route]
        beyond = objects[objects.index(self.structs[-1].obj) + 1 :]
        return any(obj.shared and obj.shared.kind != "heap" for obj in beyond)


_BY_KIND = {"static": HeldBy.STATIC, "foreign": HeldBy.FOREIGN, "finalized": HeldBy.FINALIZER}


def sort_holders(m: Machine, holders: list[tuple[Release, Holder]]) -> dict[HeldBy, list[Holding]]:
    kept: dict[HeldBy, list[Holding]] = {}
    for release, holder in holders:
        if holder.root is None or holder.root.kind != "local":  # Only a loop that goes on has locals left.
            fields = [(place, slot) for place, slot in holder.slots() if _can_own(m, slot.owner, release)]
            structs, slots = [place for place, _ in fields], [slot for _, slot in fields]
            holding = Holding(release, holder, structs, slots)
            kept.setdefault(_held_by(m, release, holder, structs), []).append(holding)
    return kept


def _can_own(m: Machine, type_name: str, release: Release) -> bool:
    """A `Copy` type is only a pointer, unless it claims to own its parameters and is `Copy` when they are."""
    definition = m.program.type_def(type_name)
    if definition is None or not definition.copy:
        return definition is not None
    return release.parameter is not None and m.types.encoder.analyse_definition(definition).heap_item


def _held_by(m: Machine, release: Release, holder: Holder, structs: list[Address]) -> HeldBy:
    root = holder.root
    if root is None or root.kind == "escaped":
        return HeldBy.UNKNOWN
    if is_original_place(release.item, holder.route[-1]):
        return HeldBy.ORIGINAL
    if root.kind in _BY_KIND:
        return _BY_KIND[root.kind]
    if root.kind != "result" and root.content and root.content.root.kind != "argument":
        # A static that leads here is a holder of its own.
        return HeldBy.ORIGINAL if root.content.root.kind == "static" else HeldBy.UNKNOWN
    if (
        structs
        and root.kind != "raw"
        and not _is_declared_uninit(release, root)
        and not _passes_pointer(m, holder, structs[0].obj)
    ):
        return HeldBy.TYPE
    return HeldBy.CALLER if root.kind == "result" else HeldBy.ARGUMENT


def _is_declared_uninit(release: Release, root: Obj) -> bool:
    """What is written into a `Handle<MaybeUninit<T>>` is for the caller to take out, or to lose."""
    arguments = components(root.ty) if root.kind != "static" and not is_std(name_of(root.ty)) else ()
    uninit = any(name_of(part) == std.MAYBE_UNINIT for argument in arguments for part in parts(argument))
    return uninit and release.manner is Manner.WRITTEN


def _passes_pointer(m: Machine, holder: Holder, target: Obj) -> bool:
    """Whether the route takes a pointer to the object, which dropping its start would not drop."""
    for place in holder.route:
        if place is not holder.route[0] and (place.obj.kind == "raw" or place.obj in m.releases_by_item):
            return True
        if place.obj is target:
            break
    return False
