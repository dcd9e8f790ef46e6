"""Finds the functions that contain a taint source, without parsing the others."""

import re
from collections.abc import Iterable, Iterator

from rcanary_ci.analysis.execution.machine import Environment
from rcanary_ci.analysis.models.table import SOURCE_NAMES, table_name
from rcanary_ci.analysis.settings import is_named
from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.shapes import first_argument, is_std, name_of, pointee
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import operands
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import MirError

# A search for these alone would find most functions.
_COMMON = frozenset({"new", "write"})


def with_sources(environment: Environment, functions: Iterable[Function]) -> list[Function]:
    """A quick search, then a closer one, and only then the parser."""
    pairs = [*(name.split("::") for name in SOURCE_NAMES), ["ptr", "drop_in_place"]]
    configured = {re.escape(name.rpartition("::")[2]) for name in environment.settings.sources}
    rare = {rf"{name}\b(?!::\w)" for _, name in pairs if name not in _COMMON} | configured
    quick = rare | {
        f"{owner}::<" if name == "new" else rf"{name}\b" for owner, name in pairs if name in _COMMON
    }
    close = {f"::{word}" for word in rare} | {
        rf"{owner}::(?:<.*>::)?{name}\b" for owner, name in pairs if name in _COMMON
    }
    patterns = [
        re.compile(text.encode()) for text in (f"::(?:{'|'.join(sorted(quick))})", "|".join(sorted(close)))
    ]
    program = environment.types.program
    return [
        f
        for f in functions
        if (all(program.mentions(f, each) for each in patterns) or program.may_call_foreign(f))
        and _names_source(environment, f)
    ]


def _names_source(environment: Environment, function: Function) -> bool:
    """True also for a body that cannot be read, so that it is listed as skipped."""
    try:
        body = environment.types.program.body(function)
    except MirError:
        return True
    return any(isinstance(each, ops.FnRef) and _is_source(environment, each) for each in operands(body))


def source_calls(environment: Environment, function: Function) -> Iterator[ops.Call]:
    for block in environment.types.program.body(function).blocks:
        call = block.terminator
        if isinstance(call, ops.Call) and isinstance(call.callee, ops.FnRef) and not block.cleanup:
            yield from [call] if _is_source(environment, call.callee) else []


def _is_source(environment: Environment, callee: ops.FnRef) -> bool:
    if is_named(callee.path, environment.settings.sources) or environment.pairs.constructor(callee):
        return True
    if callee.name == "drop_in_place" and callee.signature and is_std(callee.path):
        return name_of(pointee(callee.signature.params[0])) in std.MANUAL
    if not is_std(callee.path) or table_name(callee) not in SOURCE_NAMES:
        return False
    if callee.name == "set_len":
        return environment.types.encoder.holds_heap(first_argument(callee.self_type))
    if callee.signature is None or "alloc" in callee.name or "count" in callee.name:
        return True
    return any(
        environment.types.encoder.holds_heap(ty) or environment.types.has_destructor(ty)
        for ty in callee.signature.params
    )
