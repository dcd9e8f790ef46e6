"""Where in a pull request's diff a finding's comment goes."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from unidiff.errors import UnidiffParseError
from unidiff.patch import Line, PatchSet

from rcanary_ci.report.finding import Finding
from rcanary_ci.span import Span


class Anchor(NamedTuple):
    """On the left side, the line's number is that of the merge base."""

    path: str
    line: int
    side: Literal["LEFT", "RIGHT"]


class Anchors:
    """The lines that GitHub accepts a comment on. One line outside them would fail the whole review.

    They come from GitHub's own list of files, since its hunks need not be those of a local `git diff`.
    """

    def __init__(self, files: Sequence[Any]) -> None:
        self._patches = {file["filename"]: file.get("patch") or "" for file in files}
        self._renamed = {file.get("previous_filename"): file["filename"] for file in files}

    def find(self, finding: Finding) -> Anchor | None:
        """The source's line, or else the deleted or changed line that caused the leak."""
        return (
            self._in_head(finding.source.span)
            or (self._in_base(finding.deleted) if finding.deleted else None)
            or (self._in_head(finding.cause.span) if finding.cause else None)
        )

    def _in_head(self, span: Span) -> Anchor | None:
        for line in self._lines(span.path):
            if line.target_line_no and span.line <= line.target_line_no <= span.end_line:
                return Anchor(span.path, line.target_line_no, "RIGHT")
        return None

    def _in_base(self, span: Span) -> Anchor | None:
        path = self._renamed.get(span.path, span.path)
        deleted = [line.source_line_no for line in self._lines(path) if line.is_removed]
        return Anchor(path, span.line, "LEFT") if span.line in deleted else None

    def _lines(self, path: str) -> list[Line]:
        # GitHub gives no patch for a binary or very large file, and no file header for the others.
        try:
            files = PatchSet(f"--- a/file\n+++ b/file\n{self._patches.get(path, '')}\n")
        except UnidiffParseError:
            return []
        return [line for file in files for hunk in file for line in hunk]
