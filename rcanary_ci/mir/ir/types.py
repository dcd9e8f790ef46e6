"""Rust types as MIR prints them, without lifetimes."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Primitive:
    """`bool`, `char`, `str`, `!` or a number type."""

    name: str


@dataclass(frozen=True, slots=True)
class Adt:
    """A struct, enum or union.

    A workspace type has the name of its `TypeDef`, however the code spelled it. `core::` and `alloc::`
    become `std::`. `args` holds type arguments only; defaults that rustc leaves out are absent.
    """

    name: str
    args: tuple[Type, ...] = ()


@dataclass(frozen=True, slots=True)
class Param:
    """A generic parameter, `Self` in a trait, or `impl Trait` in argument position."""

    name: str


@dataclass(frozen=True, slots=True)
class Pointer:
    """A reference or a raw pointer."""

    target: Type
    mutable: bool
    raw: bool


@dataclass(frozen=True, slots=True)
class Tuple:
    items: tuple[Type, ...]


@dataclass(frozen=True, slots=True)
class Array:
    """`length` is None when it is generic, and `length_text` then names the parameter."""

    item: Type
    length: int | None
    length_text: str = field(default="", compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Slice:
    item: Type


@dataclass(frozen=True, slots=True)
class Dynamic:
    """A trait object, named by its principal trait."""

    trait: str


@dataclass(frozen=True, slots=True)
class FnPointer:
    """A function's signature. `abi` is "Rust" unless it is `extern`."""

    params: tuple[Type, ...]
    result: Type
    abi: str = "Rust"


@dataclass(frozen=True, slots=True)
class Closure:
    """A closure, an `async` block or the body of an `async fn`; `key` is rustc's text for it."""

    key: str
    coroutine: bool = False


@dataclass(frozen=True, slots=True)
class Opaque:
    """An associated type, a returned `impl Trait`, or anything else whose definition is not known."""

    text: str


Type = Primitive | Adt | Param | Pointer | Tuple | Array | Slice | Dynamic | FnPointer | Closure | Opaque

UNIT = Tuple(())
