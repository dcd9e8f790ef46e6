"""Where in a pull request's diff a finding's comment goes."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from unidiff.errors import UnidiffParseError
from unidiff.patch import Hunk, Line, PatchSet

from rcanary_ci.report.finding import LOST_FREE, Finding
from rcanary_ci.report.markdown import LONGEST_REPAIR
from rcanary_ci.report.wording import printable
from rcanary_ci.span import Span

_MOST_SUGGESTED_LINES = 30


class Anchor(NamedTuple):
    """On the left side, the line's number is that of the merge base."""

    path: str
    line: int
    side: Literal["LEFT", "RIGHT"]


class Suggestion(NamedTuple):
    """`text` takes the place of the head's lines from `start_line` to `line`."""

    path: str
    start_line: int
    line: int
    text: tuple[str, ...]

    def position(self) -> dict[str, object]:
        start = {"start_line": self.start_line, "start_side": "RIGHT"} if self.start_line < self.line else {}
        return {"path": self.path, **start, "line": self.line, "side": "RIGHT"}


class Anchors:
    """The lines that GitHub accepts a comment on. One line outside them would fail the whole review.

    They come from GitHub's own list of files, since its hunks need not be those of a local `git diff`.
    """

    def __init__(self, files: Sequence[Any]) -> None:
        self._patches = {file["filename"]: file.get("patch") or "" for file in files}
        self._renamed = {file.get("previous_filename"): file["filename"] for file in files}

    def find(self, finding: Finding) -> Anchor | None:
        """The source's line, or else the deleted or changed line. Some rules have them the other way."""
        source = self._in_head(finding.source.span)
        cause = (self._in_base(finding.deleted) if finding.deleted else None) or (
            self._in_head(finding.cause.span) if finding.cause else None
        )
        if finding.blames_a_change:
            return cause or self._nearest_change(finding) or source
        return source or cause

    def suggestion(self, finding: Finding) -> Suggestion | None:
        """The whole repair as one suggestion, if GitHub can apply that on a line that the finding shows."""
        changes = finding.repair.line_changes() if finding.repair else []
        paths = {change.path for change in changes}
        steps = finding.reasons() if finding.rule == LOST_FREE else finding.steps()
        shown = [step.span.line for step in steps if {step.span.path} == paths]
        anchor = self.find(finding)
        if not shown or (anchor and anchor.side == "LEFT"):
            return None
        path, first, last = changes[0].path, changes[0].line, changes[-1].end_line
        nearest = min(shown, key=lambda line: max(first - line, line - last))
        first, last = min(first, nearest), max(last, nearest)
        text = self._unbroken(path, first, last) if last - first < _MOST_SUGGESTED_LINES else None
        if text is None:
            return None
        for change in reversed(changes):
            old = slice(change.line - first, change.end_line - first + 1)
            if tuple(text[old]) != change.old:
                return None
            text[old] = change.new
        # What a comment cannot hold as it is, such as a carriage return, would be changed by applying it.
        whole = "".join(text)
        fits = len(whole) <= LONGEST_REPAIR and printable(whole) == whole and "<!--" not in whole
        return Suggestion(path, first, last, tuple(text)) if fits else None

    def _unbroken(self, path: str, first: int, last: int) -> list[str] | None:
        """The head's lines, if they lie in one hunk with no deleted line among them."""
        for hunk in self._hunks(path):
            numbers = [line.target_line_no for line in hunk]
            if first in numbers and last in numbers:
                lines = hunk[numbers.index(first) : numbers.index(last) + 1]
                unbroken = len(lines) == last - first + 1
                return [line.value.removesuffix("\n") for line in lines] if unbroken else None
        return None

    def _in_head(self, span: Span) -> Anchor | None:
        for line in self._lines(span.path):
            if line.target_line_no and span.line <= line.target_line_no <= span.end_line:
                return Anchor(span.path, line.target_line_no, "RIGHT")
        return None

    def _in_base(self, span: Span) -> Anchor | None:
        path = self._renamed.get(span.path, span.path)
        for number in (line.source_line_no for line in self._lines(path) if line.is_removed):
            if number and span.line <= number <= span.end_line:
                return Anchor(path, number, "LEFT")
        return None

    def _nearest_change(self, finding: Finding) -> Anchor | None:
        """A new early exit can be far above the free that it skips, which the diff then does not show."""
        for free in (step.span for step in finding.reasons()):
            first = min((span.line for span in finding.involved if span.contains(free)), default=free.line)
            added = (line.target_line_no or 0 for line in self._lines(free.path) if line.is_added)
            if above := [number for number in added if first <= number < free.line]:
                start = next(number for number in reversed(above) if number - 1 not in above)
                return Anchor(free.path, start, "RIGHT")
        return None

    def _lines(self, path: str) -> list[Line]:
        return [line for hunk in self._hunks(path) for line in hunk]

    def _hunks(self, path: str) -> list[Hunk]:
        # GitHub gives no patch for a binary or very large file, and no file header for the others.
        try:
            files = PatchSet(f"--- a/file\n+++ b/file\n{self._patches.get(path, '')}\n")
        except UnidiffParseError:
            return []
        return [hunk for file in files for hunk in file]
