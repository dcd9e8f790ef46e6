"""Finds the pointers in a value, and gives them to code that the model does not follow."""

from __future__ import annotations

from collections.abc import Iterator

from rcanary_ci.analysis.execution.access import scalar, several
from rcanary_ci.analysis.execution.contents import each_once, inner_values
from rcanary_ci.analysis.execution.events import Event, EventKind
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.values import Address, Lazy, Owner, Scalar, Several, Value, pointer_to
from rcanary_ci.analysis.types.shapes import (
    is_raw_pointer,
    is_reference,
    may_be_address,
    name_of,
    peel,
    pointee,
)
from rcanary_ci.mir.ir.types import Type


def hand_over_argument(m: Machine, value: Value, to: str) -> None:
    """The callee may copy a value out through a raw pointer, before the caller forgets or frees its place."""
    pointers = list(pointers_in(m, value))
    if pointers or m.matters(value):
        targets = [
            address for pointer in pointers if isinstance(pointer, Scalar) for _, address in pointer.targets
        ]
        behind = [m.load(address) for address in targets if address.obj.kind == "heap"] + values_behind(
            m, value
        )
        m.hand_over("escaped", several([value, *behind]), to)


def hand_over_all(m: Machine, values: list[Value], to: str) -> None:
    """For code that may empty whatever the values lead to, and not only use the pointers in them."""
    found = m.released_in(values)
    if reached := [release.item.memory for release in m.live_releases() if release.item in found]:
        m.hand_over("escaped", Several(tuple(pointer_to(Address(obj)) for obj in reached)), to)


def record_shown(m: Machine, call: Call, *, unsafe: bool = False) -> None:
    """Code out of sight may take over what it gets a pointer to, if the owner is forgotten afterwards."""
    gives_address = bool(call.callee and call.callee.trait) and may_be_address(call.result)
    shown = [
        value
        for number, (value, ty) in enumerate(zip(call.args, call.types, strict=True))
        if unsafe or _can_pass_ownership(m, ty) or (gives_address and number == 0)
        if not (call.callee and m.pairs.is_known_to(call.callee, number) == "borrows")
    ]
    if shown:
        _show(m, Several(tuple(shown)), call.label)


def record_taken(m: Machine, pointer: Value, by: str) -> None:
    """A value is read out or dropped through a pointer that an unmodelled call made from its input."""
    if any(address.obj.content and address.obj.content.holds for _, address in scalar(pointer).targets):
        _show(m, pointer, by)


def _show(m: Machine, value: Value, to: str) -> None:
    if m.job.follows_unwinding:
        m.events.append(
            Event(EventKind.SHOW, m.state.path.term, m.frame, m.span, to, value, m.state.memory.copy())
        )


def _can_pass_ownership(m: Machine, ty: Type) -> bool:
    definition = m.program.type_def(name_of(pointee(ty) if is_reference(ty) else ty))
    return may_be_address(ty) or is_raw_pointer(ty) or bool(definition and definition.repr_c)


def pointers_in(m: Machine, start: Value) -> Iterator[Value]:
    """The pointers that a value contains, in its fields or in the heap that it owns."""
    work = [start]
    for value in each_once(work, set()):
        if isinstance(value, Scalar):
            if any(address.obj.kind != "code" for _, address in value.targets):
                yield value
        elif isinstance(value, Owner):
            work += [m.state.content(item.memory) for _, item in value.items]
        elif isinstance(value, Lazy) and _is_pointer(value):
            yield scalar(value)
        else:
            work += inner_values(value)
            item = value.origin.known_item if isinstance(value, Lazy) else None
            if item and item.kind in ("owned", "share"):
                work.append(m.state.content(item.memory))


def _is_pointer(value: Lazy) -> bool:
    ty = peel(value.origin.ty)
    return is_raw_pointer(ty) or (is_reference(ty) and value.origin.known_item is not None)


def expose_bytes(m: Machine, pointer: Value, to: str) -> None:
    """Code that sees a variable as bytes may move its value elsewhere, before the variable is forgotten."""
    values = values_behind(m, pointer)
    if any(not isinstance(value, Scalar) or value.targets for value in values):
        m.hand_over("escaped", several(values), to)


def values_behind(m: Machine, pointer: Value) -> list[Value]:
    """What is in the variables that a pointer leads to, directly or through one another."""
    found: dict[Address, Value] = {}
    work = [pointer]
    while work:
        for each in pointers_in(m, work.pop()):
            for _, address in scalar(each).targets:
                if address.obj.kind == "local" and address not in found:
                    found[address] = m.load(address)
                    work.append(found[address])
    return list(found.values())
