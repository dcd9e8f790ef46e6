"""Which functions and statics each body names, read from the dump's comments without parsing the body."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from rcanary_ci.mir.index import Entry
from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.target import Target
from rcanary_ci.mir.type_parser import is_signature, split_fn_item

_FUNCTION_TYPE = re.compile(rb"Const \{ ty: ([^\n]*?\}), val: ")
_NAME = re.compile(rb"[\w\x80-\xff]+")
_ANGLE = re.compile(rb"[<>]")


class References:
    """The functions that the bodies of one target name."""

    def __init__(self, target: Target) -> None:
        self._target = target

    @cached_property
    def _by_name(self) -> dict[str, list[tuple[bytes, list[Entry]]]]:
        users: defaultdict[bytes, list[Entry]] = defaultdict(list)
        for entry in self._target.entries:
            for text in dict.fromkeys(_FUNCTION_TYPE.findall(entry.read())):
                users[text].append(entry)
        by_name = defaultdict(list)
        for text, entries in users.items():
            by_name[_function_name(text)].append((text, entries))
        return by_name

    def named(self, name: str) -> Iterator[tuple[Entry, FnRef]]:
        """Each use of a function whose last name is `name`."""
        for text, entries in self._by_name.get(name, ()):
            for entry in entries:
                if (callee := _read(entry, text)) is not None:
                    yield entry, callee


def functions_in(entry: Entry) -> list[FnRef]:
    callees = (_read(entry, text) for text in dict.fromkeys(_FUNCTION_TYPE.findall(entry.read())))
    return [callee for callee in callees if callee is not None]


def _read(entry: Entry, raw: bytes) -> FnRef | None:
    text = raw.decode(errors="replace")
    try:
        if is_signature(text) and split_fn_item(text)[1]:
            return entry.target.names_in(entry).function(text)
    except (MirError, RecursionError, ValueError):
        pass  # The body itself is then unreadable, and is counted as such.
    return None


def _function_name(text: bytes) -> str:
    """`into_raw` in `fn(..) {Box::<T>::into_raw}`, and `forget` in `fn(..) {forget::<T>}`."""
    path = text[:-1].replace(b"->", b"  ")
    if path.endswith(b">"):
        depth = 0
        for angle in _ANGLE.finditer(path[::-1]):
            depth += 1 if angle[0] == b">" else -1
            if depth == 0:
                path = path[: -angle.end()].removesuffix(b"::")
                break
    name = _NAME.match(path[:-256:-1])
    return name[0][::-1].decode(errors="replace") if name else ""
