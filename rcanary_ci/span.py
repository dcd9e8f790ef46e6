"""A range of source text."""

import re
from typing import NamedTuple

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

    def __str__(self) -> str:
        return f"{self.path}:{self.line}:{self.column}"


NO_SPAN = Span("", 0, 0, 0, 0)


def generated_name(path: str) -> str | None:
    """`PACKAGE/OUT_DIR/FILE` for a file that a build script wrote. Unlike its path, every build shares it."""
    match = _OUT_DIR.fullmatch(path) if "/out/" in path else None
    return f"{match[1]}/OUT_DIR/{match[2]}" if match else None
