"""Finds the bodies whose dump holds an identifier."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Generic, Protocol, TypeVar

# The index costs about as much as this many searches, so that neither way is ever much the worse choice.
SEARCHES_BEFORE_INDEXING = 40

_WORD_BYTE = rb"[\w\x80-\xff]"
_ONLY_WORDS = bytes(byte if re.match(_WORD_BYTE, bytes([byte])) else ord(" ") for byte in range(256))


def words_in(dump: bytes) -> set[bytes]:
    return set(dump.translate(_ONLY_WORDS).split())


class _Readable(Protocol):
    def read(self) -> bytes: ...


Entry = TypeVar("Entry", bound=_Readable)


class Words(Generic[Entry]):
    def __init__(self, entries: Sequence[Entry]) -> None:
        self._entries = entries
        self._searched: dict[bytes, list[Entry]] = {}

    def entries_with(self, identifier: str) -> Sequence[Entry]:
        word = identifier.encode()
        if word not in self._searched:
            if len(self._searched) >= SEARCHES_BEFORE_INDEXING:
                return self._index.get(word, ())
            # `find` is several times faster, and starting with the word itself lets the search skip ahead.
            literal = re.escape(word)
            search = re.compile(b"%s(?<!%s%s)(?!%s)" % (literal, _WORD_BYTE, literal, _WORD_BYTE)).search
            self._searched[word] = [
                entry
                for entry in self._entries
                if (at := (text := entry.read()).find(word)) >= 0 and search(text, at)
            ]
        return self._searched[word]

    @cached_property
    def _index(self) -> dict[bytes, list[Entry]]:
        index = defaultdict(list)
        for entry in self._entries:
            for word in words_in(entry.read()):
                index[word].append(entry)
        return index
