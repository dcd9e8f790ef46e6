"""Finds the functions that contain a taint source, without parsing the others."""

from collections.abc import Iterable, Iterator

from rcanary_ci.analysis.execution.machine import Environment
from rcanary_ci.analysis.settings import is_named
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.stdlib.entries import ALLOCATING, Effect, StdFunction, Tag
from rcanary_ci.analysis.stdlib.functions import FUNCTIONS, describe
from rcanary_ci.analysis.types.shapes import first_argument, name_of, pointee
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import named_calls
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import MirError


def with_sources(environment: Environment, functions: Iterable[Function]) -> list[Function]:
    """The index gives those that name a source's namesake, and their callees' paths and types decide."""
    program = environment.types.program
    wanted = {name: each for name, each in FUNCTIONS.items() if each.is_source or _is_plain_drop(each)}
    # Most functions that are called `new` wrap nothing, so those keep the name of their type.
    names = {
        name if each.effect is Effect.WRAP else name.rpartition("::")[2] for name, each in wanted.items()
    }
    names |= {path.rpartition("::")[2] for path in environment.settings.sources}
    likely = set(program.naming({name.rpartition("::")[2] for name in names}))
    return [
        function
        for function in functions
        if function in likely or not program.is_own(function) or program.may_call_foreign(function)
        if _names_source(environment, function, names)
    ]


def _names_source(environment: Environment, function: Function, names: set[str]) -> bool:
    """True also if such a callee cannot be read, so that the body is listed as skipped."""
    program = environment.types.program
    try:
        callees = program.named_among(function, names)
    except MirError:
        return True
    if program.may_call_foreign(function):
        callees = [*callees, *program.named_unsafely(function)]
    return any(_is_source(environment, callee) for callee in callees)


def source_calls(environment: Environment, function: Function) -> Iterator[ops.Call]:
    calls = named_calls(environment.types.program.body(function))
    return (call for _, call, callee in calls if _is_source(environment, callee))


def _is_source(environment: Environment, callee: ops.FnRef) -> bool:
    if is_named(callee.path, environment.settings.sources) or environment.pairs.constructor(callee):
        return True
    entry = describe(callee)
    if _is_plain_drop(entry) and callee.signature:
        return name_of(pointee(callee.signature.params[0])) in std.MANUAL
    if not entry.is_source:
        return False
    if Tag.SHORTENS in entry.tags:
        return environment.types.encoder.holds_heap(first_argument(callee.self_type))
    if callee.signature is None or entry.effect in ALLOCATING:
        return True
    return any(
        environment.types.encoder.holds_heap(ty) or environment.types.has_destructor(ty)
        for ty in callee.signature.params
    )


def _is_plain_drop(entry: StdFunction) -> bool:
    """On a wrapper that drops nothing, such a call loses the content."""
    return entry.effect is Effect.DROP_IN_PLACE and Tag.UNWRAPS not in entry.tags
