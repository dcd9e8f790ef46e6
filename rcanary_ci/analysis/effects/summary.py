"""The finite domain of effects: places, what a value is made of, and a function's summary.

A place is a path from a root through the program's own fields. Pointers, indices, offsets, casts and tags
collapse, and a path that comes to a type again is cut back to its first time. So there are only so many
places, and loops and recursion reach a fixed point without a bound.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.effects.resources import Resource
from rcanary_ci.analysis.stdlib.entries import Effect, StdFunction
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import Type
from rcanary_ci.span import Span

Path = tuple[Slot, ...]
# These end the path of a number: as it was loaded, added to, taken from, or used as a pointer.
NUMBER = Slot("", "number", 0)
RAISED = Slot("", "raised", 0)
LOWERED = Slot("", "lowered", 0)
ADDRESS = Slot("", "address", 0)
NUMBERS = (NUMBER, RAISED, LOWERED)


@dataclass(frozen=True, slots=True, eq=False)
class ReleaseSite:
    """A call that releases ownership. `as_value` if the owner is put away whole, and not as a pointer."""

    function: Function
    block: int
    span: Span
    callee: str
    entry: StdFunction
    ty: Type
    as_value: bool
    resources: tuple[Resource, ...]

    @property
    def is_write(self) -> bool:
        return self.entry.effect is Effect.WRITE


class Released(NamedTuple):
    """What a site released, in the terms of the function that has it now."""

    site: ReleaseSite
    resources: tuple[Resource, ...]


class Static(NamedTuple):
    name: str


class Code(NamedTuple):
    """A closure, or a function that is named without being called."""

    target: Function | FnRef


@dataclass(frozen=True, slots=True)
class Variable:
    """The address of a local. It never leaves its body."""

    local: int


class Outside(Enum):
    FOREIGN = auto()  # What foreign code returns.
    ZERO = auto()  # The constant.
    UNKNOWN = auto()  # Nothing that the caller gave leads there.


# A number is the argument of that position, from 0.
Root = int | Static | Released | Code | Variable | Outside


class Place(NamedTuple):
    root: Root
    path: Path = ()

    @property
    def fields(self) -> Path:
        """The fields of the program's own types, without those of tuples and closures."""
        return own_fields(self.path)

    @property
    def is_number(self) -> bool:
        return bool(self.path) and self.path[-1] in NUMBERS


UNKNOWN = Place(Outside.UNKNOWN)
# Each pair says: at this path inside the value lies what is at that place, or a pointer to it.
Value = set[tuple[Path, Place]]


def own_fields(path: Path) -> Path:
    return tuple([slot for slot in path if slot.owner])


def is_value_site(place: Place) -> bool:
    return isinstance(place.root, Released) and place.root.site.as_value


def is_mark(slot: Slot) -> bool:
    return not slot.owner and bool(slot.variant)


def joined(path: Path, more: Path) -> Path:
    for slot in more:
        if path and is_mark(path[-1]):
            path = path[:-1]
        if slot.owner and slot.owner in (owners := [each.owner for each in path]):
            path = (*path[: owners.index(slot.owner)], slot)
        elif is_mark(slot) or limits.PATH_LENGTH.allows(len(path) + 1):
            path = (*path, slot)
        else:
            path = (*path[:2], *path[-2:], slot)
    return path


def marked(number: Value, mark: Slot) -> Value:
    """A number after it was loaded, changed or cast. What was released stays what it is."""
    found: Value = set()
    for where, place in number:
        if where or not isinstance(place.root, int | Static):
            if not isinstance(place.root, Variable) and (
                where or mark is NUMBER or place.root is not Outside.ZERO
            ):
                found.add((where, place))
        elif mark is not NUMBER or (place.path and not place.is_number):
            found.add(((), Place(place.root, joined(place.path, (mark,)))))
        else:
            found.add(((), place))
    return found


def inside(value: Value, path: Path) -> Value:
    """The value, as a part of another."""
    return {(joined(path, where), place) for where, place in value} if path else value


class Free(NamedTuple):
    """A resource is freed, or gets an owner again. `repeated` if a loop or a recursion does it."""

    resource: Resource
    place: Place
    repeated: bool = False


class Store(NamedTuple):
    into: Place
    what: Place


class Receiver(Enum):
    CALLBACK = auto()  # A closure or function that the caller chose.
    UNSEEN = auto()  # Code that may do anything with it.
    UNTYPED = auto()  # Code that sees it as bytes: it can free the block, but drop nothing in it.
    FOREIGN = auto()


class Escape(NamedTuple):
    place: Place
    to: Receiver


class Discard(NamedTuple):
    """A struct from `place` is dropped, which does nothing for its field of manual storage."""

    slot: Slot
    place: Place


@dataclass(slots=True)
class Summary:
    """All that a call may do. `lent` are the places that its callbacks get, by reference too."""

    returns: Value = field(default_factory=set)
    stores: set[Store] = field(default_factory=set)
    frees: set[Free] = field(default_factory=set)
    escapes: set[Escape] = field(default_factory=set)
    discards: set[Discard] = field(default_factory=set)
    lent: Value = field(default_factory=set)

    def absorb(self, other: Summary) -> bool:
        """Whether that adds anything."""
        before = self._size()
        self.returns |= other.returns
        self.stores |= other.stores
        self.frees |= other.frees
        self.escapes |= other.escapes
        self.discards |= other.discards
        self.lent |= other.lent
        return self._size() > before

    def _size(self) -> int:
        return sum(
            len(part)
            for part in (self.returns, self.stores, self.frees, self.escapes, self.discards, self.lent)
        )
