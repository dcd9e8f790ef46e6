"""Compares and rewrites types, as far as choosing an impl needs."""

from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum

from rcanary_ci.mir.ir.types import Adt, Array, Dynamic, FnPointer, Opaque, Param, Pointer, Slice, Tuple, Type


class Fit(IntEnum):
    """How surely a type is an instance of an impl's pattern."""

    NEVER = 0
    DEPENDS = 1  # On what a generic parameter stands for.
    LIKELY = 2  # But for a part whose definition we cannot see.
    SURE = 3


def components(ty: Type) -> Sequence[Type]:
    match ty:
        case Adt(_, parts) | Tuple(parts):
            return parts
        case Pointer(part) | Array(part) | Slice(part):
            return (part,)
        case FnPointer(params, result):
            return (*params, result)
    return ()


def walk(ty: Type) -> Iterator[Type]:
    """The type and all types inside it."""
    yield ty
    for part in components(ty):
        yield from walk(part)


def substitute(ty: Type, bindings: Mapping[str, Type]) -> Type:
    if not bindings:
        return ty
    parts = tuple([substitute(part, bindings) for part in components(ty)])
    match ty:
        case Param(name):
            return bindings.get(name, ty)
        case Adt(name):
            return Adt(name, parts)
        case Tuple():
            return Tuple(parts)
        case Pointer(_, mutable, raw):
            return Pointer(parts[0], mutable, raw)
        case Array(_, length):
            return Array(parts[0], length)
        case Slice():
            return Slice(parts[0])
        case FnPointer(abi=abi):
            return FnPointer(parts[:-1], parts[-1], abi)
    return ty


def head(ty: Type) -> object:
    """The outermost constructor, or None for a type that could be anything."""
    match ty:
        case Param() | Opaque():
            return None
        case Adt(name):
            return name
        case Dynamic(trait):
            return ("dyn", trait)
        case Pointer(_, mutable, raw):
            return (mutable, raw)
        case Tuple(items):
            return len(items)
        case Array() | Slice() | FnPointer():
            return type(ty)
    return ty


def fit(pattern: Type, actual: Type, bindings: dict[str, Type]) -> Fit:
    """Binds the parameters of `pattern` on the way."""
    if isinstance(pattern, Param):
        bound = bindings.setdefault(pattern.name, actual)
        if bound == actual:
            return Fit.SURE
        generic = any(isinstance(part, Param | Opaque) for ty in (bound, actual) for part in walk(ty))
        return Fit.DEPENDS if generic else Fit.NEVER
    if isinstance(pattern, Opaque):
        return Fit.LIKELY
    if isinstance(actual, Param | Opaque):
        return Fit.DEPENDS
    if head(pattern) != head(actual):
        return Fit.NEVER
    if (
        isinstance(pattern, Array)
        and isinstance(actual, Array)
        and pattern.length not in (None, actual.length)
    ):
        return Fit.DEPENDS if actual.length is None else Fit.NEVER
    if isinstance(pattern, FnPointer) and len(components(pattern)) != len(components(actual)):
        return Fit.NEVER
    return fit_all(components(pattern), components(actual), bindings)


def fit_all(patterns: Sequence[Type], actuals: Sequence[Type], bindings: dict[str, Type]) -> Fit:
    """Arguments that only one side has are defaults, which the other side left out."""
    return min((fit(*pair, bindings) for pair in zip(patterns, actuals, strict=False)), default=Fit.SURE)
