"""Looks into values without changing them: their parts, and the objects that they lead to."""

from collections.abc import Iterable, Iterator, Mapping

from rcanary_ci.analysis.execution.values import (
    Choice,
    Key,
    Lazy,
    Obj,
    Origin,
    Owner,
    Record,
    Scalar,
    Several,
    Value,
)


def inner_values(value: Value) -> Iterator[Value]:
    """The values directly inside this one, as far as they have been looked at."""
    if isinstance(value, Record):
        yield from value.fields.values()
        if value.base is not None:
            yield value.base
    elif isinstance(value, Choice):
        yield value.yes
        yield value.no
    elif isinstance(value, Several):
        yield from value.options
    elif isinstance(value, Lazy):
        yield from value.origin.holds
        for child in value.origin.children.values():
            yield child.lazy


def known_parts(value: Value) -> dict[Key, Value]:
    """The fields and elements that have been written or looked at."""
    if isinstance(value, Lazy):
        return {key: child.lazy for key, child in value.origin.children.items()}
    if isinstance(value, Record):
        return known_parts(value.base) | value.fields if value.base else value.fields
    return {}


def origin_of(value: Value) -> Origin | None:
    """Where the value came from, if it is lazy or a changed copy of a lazy value."""
    if isinstance(value, Record) and value.base:
        return origin_of(value.base)
    return value.origin if isinstance(value, Lazy) else None


def each_once(work: list[Value], seen: set[Value]) -> Iterator[Value]:
    """Empties a work list that the caller may add to meanwhile, and skips what it has seen."""
    while work:
        value = work.pop()
        if value not in seen:
            seen.add(value)
            yield value


def reachable(values: Iterable[Value], memory: Mapping[Obj, Value], seen: set[Value]) -> Iterator[Obj]:
    """The objects that the values lead to, on any path. `seen` collects the values on the way."""
    objects: set[Obj] = set()
    work = list(values)
    for value in each_once(work, seen):
        if isinstance(value, Scalar):
            found = [address.obj for _, address in value.targets]
        elif isinstance(value, Owner):
            found = [item.memory for _, item in value.items]
        else:
            origin = origin_of(value)  # A part that was assigned or moved from hides the lazy one.
            work += [*origin.holds, *known_parts(value).values()] if origin else inner_values(value)
            item = origin.known_item if origin else None
            found = [item.memory] if item else []
        for obj in found:
            if obj not in objects:
                objects.add(obj)
                yield obj
                work.append(memory.get(obj) or obj.initial)
