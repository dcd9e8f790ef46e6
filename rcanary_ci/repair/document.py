"""A source file byte for byte, and changes to it. Unlike `SourceFile`, it keeps marks and line endings."""

import codecs
import hashlib
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from tree_sitter import Node

from rcanary_ci.report.repair import Edit
from rcanary_ci.source import parse
from rcanary_ci.span import Span


class Change(NamedTuple):
    """`text` replaces these bytes. Its lines end with line feeds, whatever the file's do.

    One that `is_inert` only moves or spells out old code. The proof does not take what that drops for new.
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
        data, done = b"", 0
        for change in in_order(changes):
            data += original.data[done : change.start]
            text = original.encoded(change)
            self._moved[change] = (len(data), len(data) + len(text))
            data, done = data + text, change.end
        super().__init__(original.path, data + original.data[done:])

    def old_offset(self, offset: int) -> int | None:
        """None within new text."""
        shift = 0
        for change, (start, end) in self._moved.items():
            if offset < start:
                break
            if offset < end:
                return None
            shift = change.end - end
        return offset + shift

    def nearest_old_offset(self, offset: int) -> int:
        within = (change.start for change, (start, end) in self._moved.items() if start <= offset < end)
        return next(within, self.old_offset(offset) or 0)

    def new_lines(self, change: Change) -> Iterator[int]:
        """The lines of the change's own code, or the one from which it took a part."""
        start, end = self._moved[change]
        text = self.data[start:end]
        if text.strip():
            start, end = end - len(text.lstrip()), start + len(text.rstrip()) - 1
        elif not text and self.original.data[change.start : change.end].endswith(b"\n"):
            return
        yield from range(self.line_of(start), self.line_of(end) + 1)

    def new_line(self, old_offset: int) -> int:
        shifts = (end - change.end for change, (_, end) in self._moved.items() if change.end <= old_offset)
        return self.line_of(old_offset + [0, *shifts][-1])


def in_order(changes: Iterable[Change]) -> list[Change]:
    """Insertions at one place keep their order."""
    return sorted(dict.fromkeys(changes), key=lambda change: change[:2])
