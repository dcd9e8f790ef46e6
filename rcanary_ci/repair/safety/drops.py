"""What a drop does, and what must hold where the edit adds one."""

from collections.abc import Sequence

from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import UNIT, Closure, Pointer, Type
from rcanary_ci.repair.safety.edit import OwningField, Unsafe, Untracked
from rcanary_ci.repair.safety.machine import Frame, Invocation, Machine
from rcanary_ci.repair.safety.memory import (
    MOVED,
    NULL,
    UNKNOWN,
    Address,
    Cell,
    CellId,
    Memory,
    Owner,
    Record,
    Unknown,
    Value,
    cells_in,
    only_borrows,
)
from rcanary_ci.repair.safety.traits import Trait, is_same, name_of

_DROP = FnRef("std::ops::Drop::drop")


def owners_to_free(memory: Memory, value: Value, ty: Type) -> list[CellId]:
    """The cells that the value owns directly. Raises unless dropping it would free them and do no more."""
    if value == MOVED or not memory.types.has(ty, Trait.DROPS):
        return []
    if memory.types.has(ty, Trait.RUNS_CODE):
        raise Unsafe(f"dropping a `{show_type(ty)}` may do more than free memory")
    if isinstance(value, Owner):
        check_live(memory.cells[value.cell])
        return [value.cell]
    fields = _typed_fields(memory, value, ty)
    if fields is None:
        escape = _first_escape(memory, value)
        raise Unsafe(escape) if escape else Untracked
    return [cell for field, inner in fields for cell in owners_to_free(memory, field, inner)]


def check_live(cell: Cell) -> None:
    if cell.freed:
        raise Unsafe("it may be freed twice")
    if cell.escape:
        raise Unsafe(cell.escape)


def watch(memory: Memory, value: Value, ty: Type) -> None:
    """From here on, whatever drops the value is a new free."""
    for key in owners_to_free(memory, value, ty):
        memory.cells[key] = memory.cells[key]._replace(watched=True)


def seal(memory: Memory, pointer: Value, field: OwningField) -> None:
    """Raises unless the field's `Drop` could free what the pointer leads to."""
    if pointer == NULL and field.nullable:
        return
    cell = memory.cells.get(pointer.cell) if isinstance(pointer, Address) and not pointer.path else None
    if not (
        isinstance(pointer, Address)
        and cell
        and cell.owner == field.owner
        and is_same(cell.ty, field.content)
    ):
        raise Unsafe("the field may hold a pointer that it does not own")
    check_live(cell)
    if (cell.released, cell.owners) != (1, 0):
        raise Unsafe("the field may hold a pointer that it does not own")
    work = [cell]
    for each in work:
        work += (
            [] if each.opaque else [memory.cells[key] for key in owners_to_free(memory, each.value, each.ty)]
        )
    memory.cells[pointer.cell] = cell._replace(sealed=True)


def drop_newly(machine: Machine, memory: Memory, value: Value, ty: Type) -> None:
    for key in owners_to_free(memory, value, ty):
        _free_newly(machine, memory, key)


def _free_newly(machine: Machine, memory: Memory, key: CellId) -> None:
    cell = memory.cells[key]
    check_live(cell)
    if cell.owners < 1:
        raise Untracked
    machine.observed.frees += not (cell.empty or (cell.kind == "owned" and memory.types.has_no_size(cell.ty)))
    machine.observed.frees_an_argument |= cell.from_argument
    memory.has_freed_an_argument |= cell.from_argument
    is_last = cell.owners + cell.released == 1
    if not (is_last or cell.kind == "counted"):
        raise Untracked
    memory.cells[key] = cell._replace(owners=cell.owners - 1, condemned=True, freed=is_last)
    if is_last:
        if not cell.opaque:
            drop_newly(machine, memory, cell.value, cell.ty)
        memory.set_value(key, UNKNOWN)


def drop(
    machine: Machine, frame: Frame, memory: Memory, value: Value, ty: Type, *, is_pinned: bool = False
) -> list[Memory]:
    """A drop that the old code makes too. It `is_pinned` if a pointer may lead to the value's own bytes."""
    if value == MOVED or not memory.types.has(ty, Trait.DROPS):
        return [memory]
    if isinstance(value, Owner):
        return _drop_owner(machine, frame, memory, value.cell)
    if isinstance(ty, Closure) and isinstance(value, Record) and only_borrows(value):
        return [memory]
    fields = _typed_fields(memory, value, ty)
    destructor = machine.program.drop_of(name_of(ty)) if fields is not None else None
    if fields is not None and not memory.types.has_destructor(ty):
        return _drop_all(machine, frame, memory, fields, is_pinned=is_pinned)
    if destructor and cells_in(value) and not is_pinned:
        slot = (f"dropped in {frame.depth}", len(memory.cells))
        memory.cells[slot] = Cell("variable", ty, value)
        receiver = [Address(slot, (), ty)], [Pointer(ty, mutable=True, raw=False)]
        outcomes = machine.follow(destructor, Invocation(frame, memory, _DROP, *receiver, UNIT, "", False))
        if outcomes is not None:
            return [end for after, _ in outcomes for end in _drop_fields(machine, frame, after, slot, ty)]
        del memory.cells[slot]
    if memory.types.has(ty, Trait.RUNS_CODE) or not isinstance(value, Unknown):
        memory.give(value, f"the drop of a `{show_type(ty)}` may keep or free it")
    return [memory]


def _drop_fields(machine: Machine, frame: Frame, memory: Memory, slot: CellId, ty: Type) -> list[Memory]:
    value = memory.cells.pop(slot).value
    fields = _typed_fields(memory, value, ty)
    if fields is None:
        memory.give(value, f"the drop of a `{show_type(ty)}` may keep or free it")
    return _drop_all(machine, frame, memory, fields or (), is_pinned=False)


def _drop_all(
    machine: Machine, frame: Frame, memory: Memory, fields: Sequence[tuple[Value, Type]], *, is_pinned: bool
) -> list[Memory]:
    # The fields that wait for their turn must outlast the collections that a destructor's run makes.
    waiting = (f"waiting in {frame.depth}", len(memory.cells))
    while waiting in memory.cells:
        waiting = (waiting[0], waiting[1] + 1)
    memory.cells[waiting] = Cell("variable", UNIT, Record(None, tuple(value for value, _ in fields)))
    states = [memory]
    for value, ty in fields:
        states = [
            end for each in states for end in drop(machine, frame, each, value, ty, is_pinned=is_pinned)
        ]
    for state in states:
        del state.cells[waiting]
    return states


def _drop_owner(machine: Machine, frame: Frame, memory: Memory, key: CellId) -> list[Memory]:
    cell = memory.cells[key]
    if cell.watched or cell.condemned:
        _free_newly(machine, memory, key)
        return [memory]
    if cell.escape or cell.freed:
        return [memory]
    if cell.owners + cell.released > 1:
        memory.cells[key] = cell._replace(owners=cell.owners - 1)
        return [memory]
    memory.cells[key] = cell._replace(value=UNKNOWN, owners=0, freed=True)
    return drop(machine, frame, memory, cell.value, cell.ty, is_pinned=True)


def _typed_fields(memory: Memory, value: Value, ty: Type) -> list[tuple[Value, Type]] | None:
    variants = memory.types.variants(ty)
    if not (isinstance(value, Record) and variants and value.variant in variants):
        return None
    types = variants[value.variant]
    return list(zip(value.fields, types, strict=True)) if len(types) == len(value.fields) else None


def _first_escape(memory: Memory, value: Value) -> str | None:
    cells = (memory.cells.get(key) for key in sorted(cells_in(value), key=str))
    return next((cell.escape for cell in cells if cell and cell.escape), None)
