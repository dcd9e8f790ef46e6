"""The state of one path: the variables and allocations that are tracked, and what is known of their values.

Two invariants carry the argument. Every copy of a pointer to a cell that has not escaped is in some value
here, which names the cell. And an `Owner` is never copied or blurred without its cell escaping.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import Type
from rcanary_ci.repair.safety.edit import Unsafe
from rcanary_ci.repair.safety.traits import C_STR, Trait, Types, is_same

# A variable is its frame's depth and its number. An allocation is its call and a serial number.
CellId = tuple[int | str, int]
# Each step is a variant and a field's index. An element of an array has the index -1.
Path = tuple[tuple[str | None, int], ...]
Kind = Literal["variable", "owned", "counted", "malloc", "foreign"]

# Allocations of one call that are told apart while they live. Later ones are not tracked.
_MOST_PER_CALL = 4


@dataclass(frozen=True, slots=True)
class Unknown:
    """Any value. It may point into these cells, or into any memory that is not tracked."""

    cells: frozenset[CellId] = frozenset()


@dataclass(frozen=True, slots=True)
class Address:
    """Points at exactly this place, which has the type `ty`. `NonNull` is the same."""

    cell: CellId
    path: Path
    ty: Type


@dataclass(frozen=True, slots=True)
class Owner:
    """A value whose drop frees the cell, or gives back one count of it."""

    cell: CellId


@dataclass(frozen=True, slots=True)
class Record:
    """A struct, a tuple, an enum's variant or a `ManuallyDrop`. For a closure, `variant` is its body's id."""

    variant: str | None
    fields: tuple[Value, ...]
    type_name: str = ""


@dataclass(frozen=True, slots=True)
class Number:
    """Never negative. A null pointer is 0, and None is any number but 0."""

    value: int | None


@dataclass(frozen=True, slots=True)
class Moved:
    """What the compiler knows not to drop."""


Value = Unknown | Address | Owner | Record | Number | Moved | FnRef
# An `Unknown` stands for any place that it may point at.
Location = Address | Unknown

UNKNOWN = Unknown()
MOVED = Moved()
NULL = Number(0)


class Cell(NamedTuple):
    """A variable or an allocation.

    `owner` is the type or the C function that frees it. An `opaque` one was filled by safe code of std or by
    a caller: it is initialised, and stands for all the memory that its content owns. `owners` counts the
    `Owner`s, and `released` those that were given up and may be rebuilt. It is `watched` while an owner that
    the edit made holds it, and `condemned` once such an owner was dropped.
    One that is `sealed` has been in the field that the edit frees. None of these three may escape, and
    `escape` says how another did. An `empty` one has allocated nothing yet.
    """

    kind: Kind
    ty: Type
    value: Value
    owner: str = ""
    opaque: bool = False
    empty: bool = False
    from_argument: bool = False
    owners: int = 0
    released: int = 0
    watched: bool = False
    condemned: bool = False
    sealed: bool = False
    freed: bool = False
    escape: str | None = None


def leaves(value: Value) -> Iterator[Value]:
    if isinstance(value, Record):
        for field in value.fields:
            yield from leaves(field)
    else:
        yield value


def cells_in(*values: Value) -> frozenset[CellId]:
    found: set[CellId] = set()
    for leaf in (leaf for value in values for leaf in leaves(value)):
        if isinstance(leaf, Unknown):
            found |= leaf.cells
        elif isinstance(leaf, Address | Owner):
            found.add(leaf.cell)
    return frozenset(found)


def owned_by(value: Value) -> list[CellId]:
    return [leaf.cell for leaf in leaves(value) if isinstance(leaf, Owner)]


def only_borrows(closure: Record) -> bool:
    """Whether no capture that leads to a cell can have a destructor."""
    return all(isinstance(each, Address) or not cells_in(each) for each in closure.fields)


class Memory:
    """It also notes whether a new free took an argument, or a C object by a guessed destructor."""

    def __init__(self, types: Types) -> None:
        self.types = types
        self.cells: dict[CellId, Cell] = {}
        self.has_freed_an_argument = False
        self.has_freed_a_guess = False

    def copy(self) -> Memory:
        other = copy(self)
        other.cells = dict(self.cells)
        return other

    def key(self) -> Hashable:
        return frozenset(self.cells.items()), self.has_freed_an_argument, self.has_freed_a_guess

    def set_value(self, cell: CellId, value: Value) -> None:
        self.cells[cell] = self.cells[cell]._replace(value=value)

    def allocate(self, call: str, cell: Cell) -> CellId | None:
        for serial in range(_MOST_PER_CALL):
            if (call, serial) not in self.cells:
                self.cells[call, serial] = cell
                return call, serial
        self.escape(cell.value, "it is in one of many allocations that a loop makes")
        return None

    def reach(self, cells: Iterable[CellId]) -> frozenset[CellId]:
        found, work = set(), list(cells)
        while work:
            if (cell := work.pop()) not in found and cell in self.cells:
                found.add(cell)
                work += cells_in(self.cells[cell].value)
        return frozenset(found)

    def collect(self, *roots: Value) -> None:
        """Forgets the allocations that nothing leads to. A C object stays until it is freed."""
        kept = (
            key
            for key, cell in self.cells.items()
            if cell.kind == "variable" or (cell.kind == "foreign" and not cell.freed)
        )
        live = self.reach([*kept, *cells_in(*roots)])
        if len(live) < len(self.cells):
            self.cells = {key: cell for key, cell in self.cells.items() if key in live}

    def is_pointed_at(self, cell: CellId, *others: Value) -> bool:
        values = (*others, *(each.value for each in self.cells.values()))
        pointers = (leaf for value in values for leaf in leaves(value) if not isinstance(leaf, Owner))
        return cell in cells_in(*pointers)

    # Losing track

    def use(self, cells: Iterable[CellId]) -> None:
        for key in cells:
            if (cell := self.cells.get(key)) and cell.condemned and cell.freed:
                raise Unsafe("it may be used after it is freed")

    def escape(self, value: Value, how: str) -> None:
        """From now on unknown code may keep, read, write or free all that the value leads to."""
        for key in sorted(self.reach(cells_in(value)), key=str):
            cell = self.cells[key]
            if cell.watched or cell.condemned or cell.sealed:
                raise Unsafe(how)
            self.cells[key] = cell._replace(value=UNKNOWN, escape=cell.escape or how)

    def escape_cell(self, cell: CellId, how: str) -> None:
        self.escape(Unknown(frozenset([cell])), how)

    def blur(self, value: Value, how: str) -> Unknown:
        for cell in owned_by(value):
            self.escape_cell(cell, how)
        return Unknown(cells_in(value))

    def reinterpret(self, cells: Iterable[CellId]) -> None:
        """They may be accessed as another type. That is harmless for numbers, and can copy a pointer."""
        for key in sorted(cells, key=str):
            if key in self.cells and not self.types.is_flat(self.cells[key].ty):
                self.escape_cell(key, "memory that holds it is accessed as another type")

    def overwrite(self, cells: Iterable[CellId]) -> None:
        """Any part of them may be written. A `CString` is freed by its length, which a write can change."""
        for key in sorted(cells, key=str):
            if cell := self.cells.get(key):
                if self.types.is_flat(cell.ty) and cell.ty != C_STR:
                    self.set_value(key, UNKNOWN)
                else:
                    self.escape_cell(key, "it may be changed through a pointer that is not followed")

    # Places

    def target(self, pointer: Value, ty: Type) -> Location:
        """The place of type `ty` that a pointer or a `Box` leads to."""
        if isinstance(pointer, Owner):
            pointer = Address(pointer.cell, (), self.cells[pointer.cell].ty)
        cells = cells_in(pointer)
        self.use(cells)
        if isinstance(pointer, Address) and pointer.cell in self.cells:
            if is_same(pointer.ty, ty):
                return pointer
            self.reinterpret(cells)
        return Unknown(cells)

    def is_exact(self, place: Location) -> bool:
        return self._find(place)[1]

    def read(self, place: Location, ty: Type) -> Value:
        """Leaves the place as it is, so the caller must not keep an `Owner` from it."""
        value, is_exact = self._find(place)
        if is_exact:
            return UNKNOWN if value == MOVED else value
        return UNKNOWN if self.types.is_flat(ty) else value

    def take(self, place: Location, ty: Type, leaving: Value = MOVED) -> Value:
        """Moves the value out. A pointer to the place can still read its bits."""
        value, is_exact = self._find(place)
        if not self.types.has(ty, Trait.OWNS | Trait.DROPS):
            return self.read(place, ty)
        if not (isinstance(place, Address) and is_exact):
            self.write(place, UNKNOWN, ty)
        elif leaving == MOVED and cells_in(value) and self._is_variable_in_use(place.cell):
            self._store(place, Unknown(cells_in(value)))
        else:
            self._store(place, leaving)
        return value

    def _is_variable_in_use(self, cell: CellId) -> bool:
        return self.cells[cell].kind == "variable" and self.is_pointed_at(cell)

    def write(self, place: Location, value: Value, ty: Type) -> None:
        if isinstance(place, Address) and self._find(place)[1]:
            self._store(place, value)
            return
        self.give(value, "it is stored where it cannot be followed")
        cell = self.cells.get(place.cell) if isinstance(place, Address) else None
        if isinstance(place, Unknown) or cell is None or cell.escape:
            self.overwrite(cells_in(place))
        elif not (self.types.is_flat(ty) and cell.ty != C_STR and self._lies_in_unknown(place)):
            self.escape_cell(place.cell, "a part of it is moved or replaced in a way that is not followed")

    def _lies_in_unknown(self, place: Address) -> bool:
        return isinstance(self._descend(place)[0], Unknown)

    def _descend(self, place: Address) -> tuple[Value, bool]:
        value = self.cells[place.cell].value
        for variant, index in place.path:
            fits = isinstance(value, Record) and variant in (None, value.variant)
            if not (isinstance(value, Record) and fits and 0 <= index < len(value.fields)):
                return value, False
            value = value.fields[index]
        return value, True

    def _find(self, place: Location) -> tuple[Value, bool]:
        """The value, and whether it is exactly that of the place."""
        if isinstance(place, Unknown):
            return Unknown(self.reach(place.cells)), False
        cell = self.cells.get(place.cell)
        if cell is None or cell.escape:
            return UNKNOWN, False
        if cell.opaque:
            return Unknown(cells_in(cell.value) | {place.cell}), False
        value, is_exact = self._descend(place)
        return (value, True) if is_exact else (Unknown(cells_in(value)), False)

    def _store(self, place: Address, value: Value) -> None:
        def updated(old: Value, path: Path) -> Value:
            if not (path and isinstance(old, Record)):
                return value
            at = path[0][1]
            inner = updated(old.fields[at], path[1:])
            return replace(old, fields=(*old.fields[:at], inner, *old.fields[at + 1 :]))

        self.set_value(place.cell, updated(self.cells[place.cell].value, place.path))

    # Ownership

    def owned(self, value: Value) -> Iterator[CellId]:
        """The allocations that dropping the value may free."""
        work, seen = owned_by(value), set()
        while work:
            if (cell := work.pop()) not in seen:
                seen.add(cell)
                yield cell
                work += owned_by(self.cells[cell].value)

    def release(self, value: Value) -> None:
        """The value's owners are given up, as the old code gave them up."""
        self.unwatch(value)
        for key in owned_by(value):
            cell = self.cells[key]
            self.cells[key] = cell._replace(owners=cell.owners - 1, released=cell.released + 1)

    def unwatch(self, value: Value) -> None:
        for key in list(self.owned(value)):
            self.cells[key] = self.cells[key]._replace(watched=False)

    def give(self, value: Value, how: str) -> None:
        """Moves the value to unknown code. That may drop it at once, which is new for a watched owner."""
        handed = [key for key in owned_by(value) if self.cells[key].watched]
        handed = [key for top in handed for key in self.owned(Owner(top))]
        for key in handed:
            cell = self.cells[key]
            if cell.kind == "counted" or cell.escape or cell.freed:
                raise Unsafe(cell.escape or how)
        self.unwatch(Record(None, tuple(map(Owner, handed))))
        self.escape(value, how)
        for key in handed:
            self.has_freed_an_argument |= self.cells[key].from_argument
            self.cells[key] = self.cells[key]._replace(condemned=True, freed=True)
