"""A range of source text."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, NamedTuple, TypeVar

_Item = TypeVar("_Item")
_LINES_PER_BUCKET = 32

# A build script's `OUT_DIR` in rcanary's cache, in either layout of cargo's build folder.
_OUT_DIR = re.compile(r"(?:.*/)?builds/[^/]+/target/.*?/build/([^/]+)[-/][0-9a-f]{16}/out/(.+)", re.DOTALL)


class Span(NamedTuple):
    """Lines and columns count from 1, columns in characters, and the end column is exclusive.

    The path is relative to the repository root, with forward slashes. It is absolute for a file
    outside the repository, such as std's sources.
    """

    path: str
    line: int
    column: int
    end_line: int
    end_column: int

    def contains(self, other: "Span") -> bool:
        return (
            self.path == other.path
            and (self.line, self.column) <= (other.line, other.column)
            and (other.end_line, other.end_column) <= (self.end_line, self.end_column)
        )

    @property
    def is_outside(self) -> bool:
        """Whether no commit holds its file. The cache, with generated files, can be in the repository."""
        return self.path.startswith("/") or generated_name(self.path) is not None

    def __str__(self) -> str:
        return f"{self.path}:{self.line}:{self.column}"


NO_SPAN = Span("", 0, 0, 0, 0)


class LineIndex(Generic[_Item]):
    """Finds items by the lines that they cover, in time that does not grow with their number."""

    def __init__(self) -> None:
        self._items: list[_Item] = []
        self._buckets: dict[tuple[str, int], list[tuple[int, Span]]] = defaultdict(list)

    def add(self, item: _Item, spans: Iterable[Span]) -> None:
        for span in spans:
            for bucket in _buckets(span):
                self._buckets[bucket].append((len(self._items), span))
        self._items.append(item)

    def overlapping(self, spans: Iterable[Span]) -> list[_Item]:
        """Those that share a line with one of the spans, in the order in which they were added."""
        found = {
            number
            for span in spans
            for bucket in _buckets(span)
            for number, other in self._buckets.get(bucket, ())
            if other.line <= span.end_line and span.line <= other.end_line
        }
        return [self._items[number] for number in sorted(found)]


def whole_lines(path: str, first: int, last: int) -> Span:
    return Span(path, first, 1, last, 2**31 - 1)


def _buckets(span: Span) -> Iterable[tuple[str, int]]:
    numbers = range(span.line // _LINES_PER_BUCKET, span.end_line // _LINES_PER_BUCKET + 1)
    return ((span.path, number) for number in numbers)


def generated_name(path: str) -> str | None:
    """`PACKAGE/OUT_DIR/FILE` for a file that a build script wrote. Unlike its path, every build shares it."""
    match = _OUT_DIR.fullmatch(path) if "/out/" in path else None
    return f"{match[1]}/OUT_DIR/{match[2]}" if match else None
