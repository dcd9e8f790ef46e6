"""Tells from signatures alone into which dependencies a released value or a foreign call may lead."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.types import (
    Adt,
    Array,
    Closure,
    Dynamic,
    FnPointer,
    Opaque,
    Pointer,
    Tuple,
    Type,
)
from rcanary_ci.mir.program.target import Entry, Target
from rcanary_ci.mir.text.search import function_name
from rcanary_ci.mir.text.type_parser import PRIMITIVES, Path, TypeParser

_RELEASES = re.compile(rb" \{(?:std|core|alloc)::(?:\w+::)+(?:<.*>::)?(?:into_raw|leak|forget)\b")
_DISOWNS = re.compile(
    rb" \{(?:std|core)::mem::(?:forget::<|(?:ManuallyDrop|MaybeUninit)::<.*>::(?:new|write)\})"
)
_UNOWNED = re.compile(r"(?:std|core)::(?:ptr::NonNull|mem::(?:ManuallyDrop|MaybeUninit))")
_WORTH_READING = re.compile(rb"extern |\*mut |\*const |NonNull<|ManuallyDrop<|MaybeUninit<|mem::forget")
_STD = ("std::", "core::", "alloc::")


class Lead(NamedTuple):
    """A reason to read a dependency. `words` are the segments of the path that leads there."""

    key: str
    words: tuple[str, ...]
    bodies: bool


def find_leads(target: Target, crates: Mapping[str, str], within: Collection[Entry] | None) -> Iterator[Lead]:
    """`crates` has each dependency's key, by the name that MIR prints. `within` limits the bodies."""
    if not crates:
        return
    names_crate = re.compile(rf"\b(?:{'|'.join(map(re.escape, crates))})::".encode())
    types = target.function_types
    releasing = {entry for text, entries in types.items() if _RELEASES.search(text) for entry in entries}
    reader = _Reader(crates)
    for text, entries in types.items():
        from_release = not releasing.isdisjoint(entries)
        if not ((from_release or _WORTH_READING.search(text)) and names_crate.search(text)):
            continue
        if within is None or any(entry in within for entry in entries):
            with suppress(MirError, RecursionError, ValueError):
                yield from reader.leads(text, from_release)


def entered(target: Target, words: Collection[str]) -> set[Entry]:
    """The bodies that calls of these names, and drops, may run. It goes by names, and so finds too many."""
    callees: dict[Entry, set[str]] = {}
    for text, entries in target.function_types.items():
        for entry in entries:
            callees.setdefault(entry, set()).add(function_name(text))
    names = {*words, "drop"}
    while True:
        found = {entry for entry in target.entries if target.holder(entry).path[-1] in names}
        called = {name for entry in found for name in callees.get(entry, ())}
        if called <= names:
            return found
        names |= called


class _Reader(TypeParser):
    """Takes each path as it is printed, since names can be resolved only when all crates are loaded."""

    def __init__(self, crates: Mapping[str, str]) -> None:
        super().__init__()
        self._crates = crates

    def named_type(self, path: Path, text: str) -> Type:
        if path.self_type is not None:
            return Opaque(text)
        return PRIMITIVES.get(text) or Adt("::".join(path.names), path.segments[-1].args)

    def trait_name(self, path: Path) -> str:
        return "::".join(path.names)

    def is_constant(self, text: str) -> bool:
        return False

    def closure_type(self, text: str) -> Closure:
        return Closure(text)

    def leads(self, text: bytes, from_release: bool) -> Iterator[Lead]:
        signature, printed = self.signature(text.decode(errors="replace"))
        if not printed:
            return
        if _DISOWNS.search(text):
            for part in _by_value(signature.params[-1]):
                yield from self._into(part.name if isinstance(part, Adt) else "", bodies=False)
            return
        path = self.path(printed)
        passes = _passes_ownership(signature) or (
            from_release and any(map(self._may_carry, signature.params))
        )
        if signature.abi != "Rust" or passes:
            for home in _homes(path):
                yield from self._into(f"{home}::{path.names[-1]}", bodies=signature.abi == "Rust")

    def _into(self, path: str, *, bodies: bool) -> Iterator[Lead]:
        if key := self._crates.get(path.partition("::")[0]):
            yield Lead(key, tuple(path.split("::")[1:]), bodies)

    def _may_carry(self, ty: Type) -> bool:
        """Whether a value of one of the caller's own types is in it, which may hold the released pointer."""
        names = [part.name for part in _by_value(ty) if isinstance(part, Adt)]
        return any(
            not name.startswith(_STD) and name.partition("::")[0] not in self._crates for name in names
        )


def _homes(path: Path) -> Iterator[str]:
    """The paths of the module, type and trait in whose crates the function's body may stand."""
    yield "::".join(path.module or path.names[:-1])
    if isinstance(path.self_type, Adt | Dynamic):
        yield path.self_type.name if isinstance(path.self_type, Adt) else path.self_type.trait
    if path.trait is not None:
        yield "::".join(path.trait.names)


def _passes_ownership(signature: FnPointer) -> bool:
    """A pointer that comes from a reference, or becomes one, is only a view."""
    if any(map(_is_unowned, signature.params)):
        return not _is_reference(signature.result)
    return _is_unowned(signature.result) and not any(map(_is_reference, signature.params))


def _is_reference(ty: Type) -> bool:
    return isinstance(ty, Pointer) and not ty.raw


def _is_unowned(ty: Type) -> bool:
    return any(
        part.raw if isinstance(part, Pointer) else isinstance(part, Adt) and _UNOWNED.fullmatch(part.name)
        for part in _by_value(ty)
    )


def _by_value(ty: Type) -> Iterator[Type]:
    """The type, and those that move with it. Any but std's may only borrow its arguments."""
    yield ty
    match ty:
        case Tuple(parts):
            inner = parts
        case Adt(name, parts) if name.startswith(_STD):
            inner = parts
        case Array(item):
            inner = (item,)
        case _:
            inner = ()
    for part in inner:
        yield from _by_value(part)
