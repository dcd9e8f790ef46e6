"""The types that a generic body is called with, so that its trait calls reach the right impl."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from rcanary_ci.analysis.execution.machine import Machine
from rcanary_ci.analysis.facts.callees import generic_arguments
from rcanary_ci.analysis.facts.functions import outermost
from rcanary_ci.analysis.types.shapes import is_abstract
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.matching import substitute
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import Type


def bindings(m: Machine, function: Function, callee: FnRef | None) -> Mapping[str, Type]:
    """A closure has those of the function that made it."""
    if function.parent:
        maker = outermost(m.program, function)
        return next((frame.bindings for frame in m.frames() if frame.function is maker), {})
    if callee is None or not (callee.args or callee.self_type):
        return {}
    found = generic_arguments(m.program, function, callee)
    return {name: ty for name, ty in found.items() if not is_abstract(ty)}


def instantiate(callee: FnRef, types: Mapping[str, Type]) -> FnRef:
    if not types:
        return callee
    return replace(
        callee,
        self_type=callee.self_type and substitute(callee.self_type, types),
        args=tuple(substitute(arg, types) for arg in callee.args),
    )
