"""Rust types as terms, which is all that choosing generic arguments needs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

# The heads of types that have no path. An array's length and a const argument are types whose head is the
# value.
SHARED, UNIQUE, POINTER, TUPLE, SLICE, ARRAY = "&", "&mut", "*", "()", "[]", "[;]"
FN_POINTER, DYN, IMPL = "<fn>", "<dyn>", "<impl>"
# What starts the head of a parameter, of `<T as Trait>::Name`, and of a type that a test could not name.
PARAMETER, PROJECTION, UNNAMEABLE = "$", "::", "?"
# That of a dependency's alias, which may stand for a pointer.
FOREIGN_ALIAS = "?="
ELIDED, STATIC = "'_", "'static"


@dataclass(frozen=True, slots=True)
class Bound:
    """A trait with its arguments. Those of `Fn(A, B) -> R` are A and B, and R is its `Output`."""

    trait: str
    args: tuple[Type, ...] = ()
    associated: tuple[tuple[str, Type], ...] = ()

    @property
    def name(self) -> str:
        return self.trait.rpartition("::")[2]

    def get(self, name: str) -> Type | None:
        return dict(self.associated).get(name)

    def types(self) -> tuple[Type, ...]:
        return (*self.args, *(each for _, each in self.associated))

    def substitute(self, binding: Binding) -> Bound:
        args = tuple(each.substitute(binding) for each in self.args)
        return Bound(
            self.trait, args, tuple((name, each.substitute(binding)) for name, each in self.associated)
        )


@dataclass(frozen=True, slots=True)
class Type:
    """Types that differ only in `lifetimes` are equal. `bounds` are for `dyn`, `impl` and projections."""

    head: str
    args: tuple[Type, ...] = ()
    bounds: tuple[Bound, ...] = ()
    lifetimes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def name(self) -> str:
        return self.head.rpartition("::")[2]

    @property
    def is_reference(self) -> bool:
        return self.head in (SHARED, UNIQUE)

    @property
    def is_ground(self) -> bool:
        return not any(part.head.startswith((PARAMETER, PROJECTION)) for part in self.walk())

    def walk(self) -> Iterator[Type]:
        yield self
        for part in (*self.args, *(each for bound in self.bounds for each in bound.types())):
            yield from part.walk()

    def mentions(self, head: str) -> bool:
        return any(part.head == head for part in self.walk())

    def all_lifetimes(self) -> set[str]:
        return {lifetime for part in self.walk() for lifetime in part.lifetimes}

    def substitute(self, binding: Binding) -> Type:
        if not self.args and not self.bounds:
            return binding.get(self.head, self)
        args = tuple(each.substitute(binding) for each in self.args)
        return replace(self, args=args, bounds=tuple(bound.substitute(binding) for bound in self.bounds))


Binding = Mapping[str, Type]

UNIT = Type(TUPLE)
SELF = Type(f"{PARAMETER}Self")


def std(path: str, *args: Type) -> Type:
    return Type(f"std::{path}", args)


def unify(pattern: Type, ground: Type, binding: Binding) -> Binding | None:
    """Extends the binding so that the pattern is that type. A projection is left for rustc to check."""
    if pattern.head.startswith(PARAMETER):
        return {**binding, pattern.head: ground} if binding.get(pattern.head, ground) == ground else None
    if pattern.head.startswith(PROJECTION):
        return binding
    if pattern.head != ground.head:
        return None
    return unify_all(pattern.args, ground.args, binding)


def unify_all(patterns: tuple[Type, ...], types: tuple[Type, ...], binding: Binding) -> Binding | None:
    for pattern, each in zip(patterns, types, strict=False):
        extended = unify(pattern, each, binding)
        if extended is None:
            return None
        binding = extended
    return binding
