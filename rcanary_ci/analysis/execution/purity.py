"""Recognises a repeated test, so that its two answers are the same term."""

from __future__ import annotations

from rcanary_ci.analysis.execution.access import alternatives, scalar
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.values import Lazy, Record, Scalar, Value
from rcanary_ci.analysis.stdlib import modules
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import (
    is_abstract,
    is_non_std_adt,
    is_raw_pointer,
    name_of,
    parts,
    pointee,
)
from rcanary_ci.mir.ir.types import Pointer, Primitive, Tuple, Type


def call_identity(m: Machine, call: Call) -> tuple[object, ...] | None:
    """Equal for two calls that must give the same plain answer, so that a repeated test is correlated."""
    if call.callee is None or _may_hold_pointer_or_heap(m, call.result):
        return None
    if not call.args and not call.callee.trait:  # In a trait, such a function stands for a constant.
        return None
    key: list[object] = [call.callee]
    for value, ty in zip(call.args, call.types, strict=True):
        if is_raw_pointer(ty) and modules.only_reads_addresses(call.callee):
            key.append(scalar(value, ty).term)
            continue
        if isinstance(ty, Pointer) and ty.mutable:
            return None
        while isinstance(ty, Pointer) or name_of(ty) in std.OWNERS:
            ty = pointee(ty)
            value = m.deref(value, ty)
        key.append(_fingerprint(value))
    return tuple(key)


def _fingerprint(value: Value) -> object:
    if isinstance(value, Scalar):
        return value.term
    if (
        isinstance(value, Record)
        and not value.closure
        and len(alternatives(value)) == 1
        and len(value.fields) < 4
    ):
        return (value.tag, value.base, *map(_fingerprint, value.fields.values()))
    return (
        value.origin.scalar.term
        if isinstance(value, Lazy)
        and isinstance(value.origin.ty, Primitive)
        and scalar(value)
        and value.origin.scalar
        else value
    )


def _may_hold_pointer_or_heap(m: Machine, ty: Type) -> bool:
    return ty == Tuple(()) or any(
        is_abstract(part) or name_of(part) in std.OWNERS or is_raw_pointer(part) or is_non_std_adt(part)
        for part in parts(ty)
    )
