"""A source file byte for byte, and changes to it. Unlike `SourceFile`, it keeps marks and line endings."""

import codecs
import hashlib
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from tree_sitter import Node

from rcanary_ci.report.repair import Edit
from rcanary_ci.source import parse, tokens, walk
from rcanary_ci.span import Span


class Change(NamedTuple):
    """`text` replaces these bytes. Its lines end with line feeds, whatever the file's do.

    One that `is_inert` only spells out what the old code did, so its calls are not new.
    """

    start: int
    end: int
    text: str
    is_inert: bool = False

    def overlaps(self, other: "Change") -> bool:
        return self.start < other.end and other.start < self.end


class Document:
    def __init__(self, path: str, data: bytes) -> None:
        self.path = path
        self.data = data

    def nodes(self, kind: str) -> list[Node]:
        return self._by_kind.get(kind, [])

    @cached_property
    def _by_kind(self) -> dict[str, list[Node]]:
        found: dict[str, list[Node]] = {}
        for node in walk(self.tree):
            found.setdefault(node.type, []).append(node)
        return found

    @cached_property
    def mentions(self) -> Counter[str]:
        """How often each name is used on its own, imports apart."""
        imports = (self.text(*node.byte_range) for node in self.nodes("use_declaration"))
        return names_in(self.text(0, len(self.data))) - names_in(" ".join(imports))

    @cached_property
    def tree(self) -> Node:
        return parse(self.data)

    @cached_property
    def _starts(self) -> list[int]:
        mark = len(codecs.BOM_UTF8) * self.data.startswith(codecs.BOM_UTF8)
        return list(accumulate((len(line) + 1 for line in self.data[mark:].split(b"\n")), initial=mark))

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    @cached_property
    def newline(self) -> str:
        return "\r\n" if self.data.partition(b"\n")[0].endswith(b"\r") else "\n"

    def text(self, start: int, end: int) -> str:
        return self.data[start:end].decode(errors="replace").replace("\r\n", "\n")

    def line(self, number: int) -> str:
        if not 0 < number < len(self._starts):
            return ""
        return self.text(self._starts[number - 1], self._starts[number]).removesuffix("\n")

    def line_of(self, offset: int) -> int:
        return max(1, bisect_right(self._starts, offset))

    def offset(self, line: int, column: int = 1) -> int:
        if not 0 < line < len(self._starts):
            return len(self.data)
        return self._starts[line - 1] + len(self.line(line)[: column - 1].encode())

    def range(self, span: Span) -> tuple[int, int]:
        return self.offset(span.line, span.column), self.offset(span.end_line, span.end_column)

    def span(self, start: int, end: int) -> Span:
        def position(offset: int) -> tuple[int, int]:
            line = self.line_of(offset)
            return line, len(self.text(self._starts[line - 1], offset)) + 1

        return Span(self.path, *position(start), *position(end))

    def node_at(self, span: Span) -> Node | None:
        return self.tree.named_descendant_for_byte_range(*self.range(span))

    def encoded(self, change: Change) -> bytes:
        return change.text.replace("\r\n", "\n").replace("\n", self.newline).encode()

    def edits(self, changes: Iterable[Change]) -> tuple[Edit, ...]:
        """Changes that touch the same line become one edit."""
        groups: list[list[Change]] = []
        for change in in_order(changes):
            if not groups or self.line_of(groups[-1][-1].end) < self.line_of(change.start):
                groups.append([])
            groups[-1].append(change)
        return tuple(map(self._edit, groups))

    def _edit(self, group: list[Change]) -> Edit:
        parts = [self.encoded(group[0])]
        for before, change in pairwise(group):
            parts += [self.data[before.end : change.start], self.encoded(change)]
        span = self.span(group[0].start, group[-1].end)
        lines = tuple(map(self.line, range(span.line, span.end_line + 1)))
        return Edit(span, b"".join(parts).decode(), lines, self.digest)


class Patched(Document):
    """A document with changes made to it, which must not overlap."""

    def __init__(self, original: Document, changes: Iterable[Change]) -> None:
        self.original = original
        self._moved: dict[Change, tuple[int, int]] = {}
        data, done = bytearray(), 0
        for change in in_order(changes):
            data += original.data[done : change.start]
            start = len(data)
            data += original.encoded(change)
            self._moved[change], done = (start, len(data)), change.end
        self._in_order = list(self._moved.items())
        super().__init__(original.path, bytes(data) + original.data[done:])

    def new_range(self, change: Change) -> tuple[int, int]:
        return self._moved[change]

    def old_offset(self, offset: int) -> int | None:
        """None within new text."""
        old, is_new = self._trace(offset)
        return None if is_new else old

    def nearest_old_offset(self, offset: int) -> int:
        return self._trace(offset)[0]

    def _trace(self, offset: int) -> tuple[int, bool]:
        count = bisect_right(self._in_order, offset, key=lambda each: each[1][0])
        if not count:
            return offset, False
        change, (_, end) = self._in_order[count - 1]
        return (change.start, True) if offset < end else (offset + change.end - end, False)


def names_in(code: str) -> Counter[str]:
    """Without those that follow a `::` or a dot."""
    return Counter(name for before, name in pairwise(("", *tokens(code.replace("::", ".")))) if before != ".")


def in_order(changes: Iterable[Change]) -> list[Change]:
    """Insertions at one place keep their order."""
    return sorted(dict.fromkeys(changes), key=lambda change: change[:2])
