"""An edit of the source that ends a leak. A finding has one only after it has been proved."""

from dataclasses import dataclass

from rcanary_ci.span import Span


@dataclass(frozen=True, slots=True)
class Edit:
    """`text` takes the place of `span`, which is empty for an insertion. It has the file's line endings.

    `lines` are the whole lines that the span touches, as they were scanned and without their endings.
    """

    span: Span
    text: str
    lines: tuple[str, ...]

    @property
    def new_lines(self) -> tuple[str, ...]:
        """What `lines` become."""
        head, tail = self.lines[0][: self.span.column - 1], self.lines[-1][self.span.end_column - 1 :]
        return tuple((head + self.text + tail).replace("\r\n", "\n").split("\n"))


@dataclass(frozen=True, slots=True)
class Repair:
    """The `edits` are in order and share no line. They are safe only all together.

    `also_ends` holds the fingerprints of the other findings that it repairs, which have none of their own.
    """

    title: str
    edits: tuple[Edit, ...]
    also_ends: tuple[str, ...] = ()
