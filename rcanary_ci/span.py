"""A range of source text."""

from typing import NamedTuple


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

    def __str__(self) -> str:
        return f"{self.path}:{self.line}:{self.column}"


NO_SPAN = Span("", 0, 0, 0, 0)
