"""Which functions each body names, read from the dump's comments without parsing the body."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cache

from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.program.contexts import Contexts
from rcanary_ci.mir.program.target import Entry, Target
from rcanary_ci.mir.text.search import function_name, function_types
from rcanary_ci.mir.text.type_parser import is_signature, split_fn_item

_UNSAFE = re.compile(rb"(?:for<[^>]*> )?(?:unsafe|extern) ")


class References:
    def __init__(self, contexts: Contexts) -> None:
        self._contexts = contexts
        self._by_name = cache(_index)
        self._name = cache(function_name)
        self.named_in = cache(self._named_in)

    def naming(self, target: Target, name: str) -> Iterator[Entry]:
        """The bodies that name a function whose last name is `name`, some more than once."""
        return (entry for _, entries in self._by_name(target).get(name, ()) for entry in entries)

    def uses(self, target: Target, name: str) -> Iterator[tuple[Entry, FnRef]]:
        for text, entries in self._by_name(target).get(name, ()):
            for entry in entries:
                if (callee := self._read(entry, text)) is not None:
                    yield entry, callee

    def _named_in(self, entry: Entry) -> Sequence[FnRef]:
        return tuple([callee for text in function_types(entry.read()) if (callee := self._read(entry, text))])

    def named_among(self, entry: Entry, names: Collection[str]) -> Sequence[FnRef]:
        owners = [
            (owner.encode(), name) for owner, found, name in (each.partition("::") for each in names) if found
        ]
        texts = (
            text
            for text in function_types(entry.read())
            if (last := self._name(text)) in names
            or any(last == name and owner in text for owner, name in owners)
        )
        return [callee for text in texts if (callee := self._parse(entry, text))]

    def named_unsafely(self, entry: Entry) -> Sequence[FnRef]:
        texts = (text for text in function_types(entry.read()) if _UNSAFE.match(text))
        return [callee for text in texts if (callee := self._read(entry, text))]

    def _read(self, entry: Entry, raw: bytes) -> FnRef | None:
        try:
            return self._parse(entry, raw)
        except MirError:
            return None  # The body itself is then unreadable, and is counted as such.

    def _parse(self, entry: Entry, raw: bytes) -> FnRef | None:
        text = raw.decode(errors="replace")
        try:
            is_function = is_signature(text) and split_fn_item(text)[1]
            return self._contexts.of(entry).function_of(text) if is_function else None
        except (RecursionError, ValueError) as error:
            raise MirError(f"the type of a function cannot be read: {error}") from None


def _index(target: Target) -> dict[str, list[tuple[bytes, list[Entry]]]]:
    by_name = defaultdict(list)
    for text, entries in target.function_types.items():
        by_name[function_name(text)].append((text, entries))
    return by_name
