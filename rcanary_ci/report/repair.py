"""An edit of the source that ends a leak. A finding has one only after it has passed every check."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import pairwise
from typing import NamedTuple

from rcanary_ci.span import Span


class LineChange(NamedTuple):
    """Whole lines: `new` take the place of `old`, of which the first has the number `line`."""

    path: str
    line: int
    old: tuple[str, ...]
    new: tuple[str, ...]

    @property
    def end_line(self) -> int:
        return self.line + len(self.old) - 1

    def rows(self) -> Iterator[tuple[str, int, str]]:
        """As in a diff: the sign, number and text of each line. A new one has its number after the change."""
        for tag, old, old_end, new, new_end in SequenceMatcher(None, self.old, self.new, False).get_opcodes():
            yield from (("- "[tag == "equal"], self.line + n, self.old[n]) for n in range(old, old_end))
            if tag != "equal":
                yield from (("+", self.line + n, self.new[n]) for n in range(new, new_end))


@dataclass(frozen=True, slots=True)
class Edit:
    """`text` takes the place of `span`, which is empty for an insertion. It has the file's line endings.

    `lines` are the whole lines that the span touches, as they were scanned and without their endings.
    `file_digest` is the SHA-256 of the file that was scanned.
    """

    span: Span
    text: str
    lines: tuple[str, ...]
    file_digest: str = ""

    @property
    def new_lines(self) -> tuple[str, ...]:
        """What `lines` become."""
        head, tail = self.lines[0][: self.span.column - 1], self.lines[-1][self.span.end_column - 1 :]
        return tuple((head + self.text + tail).replace("\r\n", "\n").split("\n"))

    @property
    def fits_its_lines(self) -> bool:
        _, line, column, end_line, end_column = self.span
        return (
            len(self.lines) == end_line - line + 1
            and (0, 0) < (line, column) <= (end_line, end_column)
            and 0 < column <= len(self.lines[0]) + 1
            and 0 < end_column <= len(self.lines[-1]) + 1
        )

    def line_change(self) -> LineChange:
        """Without the last line if it stays the same, as it does after one that is removed whole."""
        old, new = self.lines, self.new_lines
        if len(old) > 1 and old[-1] == new[-1]:
            old, new = old[:-1], new[:-1]
        return LineChange(self.span.path, self.span.line, old, new)


@dataclass(frozen=True, slots=True)
class Repair:
    """The `edits` are in order and share no line. They are safe only all together.

    `also_ends` holds the fingerprints of the other findings that it repairs, which have none of their own.
    """

    title: str
    edits: tuple[Edit, ...]
    also_ends: tuple[str, ...] = ()

    def line_changes(self) -> list[LineChange]:
        return [edit.line_change() for edit in self.edits]

    def problem(self, named: Collection[Span]) -> str | None:
        """Why a repair from a stranger's report is not to be shown. It may change only the `named` lines."""
        if not self.edits:
            return "has no edits"
        for before, after in pairwise(edit.span for edit in self.edits):
            if (before.path, before.end_line) >= (after.path, after.line):
                return "has edits that are out of order"
        for edit in self.edits:
            path, line, _, end_line, _ = edit.span
            if not edit.fits_its_lines or path.startswith("/"):
                return "has an edit that does not fit its lines"
            if not any(
                each.path == path and each.line <= line and end_line <= each.end_line for each in named
            ):
                return "edits lines that its finding does not name"
        return None
