"""Finds the line of a change that a comment about code of the base belongs on."""

import re
from collections.abc import Iterator, Sequence

from rcanary_ci.diff.change import Change
from rcanary_ci.diff.patch import Edit, FileChange
from rcanary_ci.source import SourceTree, tokens
from rcanary_ci.span import Span

_INVOKED = re.compile(r"(\w+)\s*!")


class Placement:
    def __init__(self, change: Change, base: SourceTree) -> None:
        self._change = change
        self._base = base

    def stands_at(self, old: Span, new: Span) -> bool:
        """Whether code of the head begins or ends where code of the base did."""
        if self._change.new_path(old.path) != new.path:
            return False
        return new.line in self._lines_now(old.path, old.line) or new.end_line in self._lines_now(
            old.path, old.end_line
        )

    def _lines_now(self, path: str, line: int) -> Sequence[int]:
        now = self._change.new_line(path, line)
        if now is not None:
            return [now]
        return next((edit.new_lines for edit in self._change.edits_of_old(path, line, line)), ())

    def of_type(self, name: str) -> Span | None:
        """The changed definition of a type."""
        for path, file in self._change.by_new_path.items():
            for item in self._change.altered(file).new if path.endswith(".rs") else ():
                if item.kind == "type" and item.name == name:
                    return Span(
                        path, item.first, 1, item.last, len(self._change.after(file).lines[item.last - 1]) + 1
                    )
        return None

    def place(
        self, was: Span | None, call: str, blamed: Sequence[Span], home: Span | None
    ) -> tuple[Span, Span | None] | None:
        """A line of the head, and the base's line if the `call` that `was` there is gone.

        `blamed` are places in the head, best first, and `home` is the item that they lie in.
        """
        edited = [span for span in blamed if self._change.edits_at(span.path, span.line, span.line)]
        if edited:
            return self._line(edited[0].path, edited[0].line), None
        for old in (was, *self._macro_lines(was, call)) if was else ():
            if gap := self._gap(old, home):
                return gap
        nearest = next(self._edits_in(home, blamed), None) if home else None
        if nearest:
            file, edit = nearest
            is_gap = not edit.added and file.old_path
            deleted = (
                self._change.before(file).line_span(file.old_path or "", edit.old_start) if is_gap else None
            )
            return self._line(file.new_path or "", edit.new_start), deleted
        return self._elsewhere(was, blamed, home)

    def _gap(self, old: Span, home: Span | None) -> tuple[Span, Span] | None:
        """The first of these lines of the base that is gone, after the head's line beside it."""
        file = self._change.by_old_path.get(old.path)
        for edit in self._change.edits_of_old(old.path, old.line, old.end_line):
            lines = [line for line in edit.old_lines if old.line <= line <= old.end_line]
            if file and lines and (beside := self._beside(file, edit) or home):
                return beside, self._change.before(file).line_span(old.path, lines[0])
        return None

    def _macro_lines(self, was: Span, call: str) -> list[Span]:
        """The deleted lines of the macros that this code invoked, first those that name the call."""
        invoked = set(_INVOKED.findall(self._base[was.path].at(was)))
        found: list[tuple[bool, Span]] = []
        for path, file in self._change.by_old_path.items() if invoked else ():
            items = self._change.altered(file).old if path.endswith(".rs") else ()
            for macro in (item for item in items if item.kind == "macro" and item.name in invoked):
                removed = (pair for e in file.edits for pair in zip(e.old_lines, e.removed, strict=True))
                found += [
                    (call.rpartition("::")[2] not in tokens(text), self._base[path].line_span(path, line))
                    for line, text in removed
                    if macro.first <= line <= macro.last and tokens(text)
                ]
        return [span for _, span in sorted(found)]

    def _edits_in(self, home: Span, blamed: Sequence[Span]) -> Iterator[tuple[FileChange, Edit]]:
        edits = self._change.edits_at(home.path, home.line, home.end_line)
        edits = [edit for edit in edits if tokens("\n".join(edit.removed)) != tokens("\n".join(edit.added))]
        line = next((span.line for span in blamed if span.path == home.path), home.line)
        for edit in sorted(edits, key=lambda edit: abs(edit.new_start - line)):
            yield self._change.by_new_path[home.path], edit

    def _elsewhere(
        self, was: Span | None, blamed: Sequence[Span], home: Span | None
    ) -> tuple[Span, Span | None] | None:
        """The item's text is as it was, so the edit is in something that it uses."""
        path = self._change.new_path(was.path) if was else None
        line = self._change.new_line(was.path, was.line) if was else None
        if blamed:
            return self._line(blamed[0].path, blamed[0].line), None
        if path and line and not path.startswith("/"):
            return self._line(path, line), None
        return (self._line(home.path, home.line), None) if home else None

    def _beside(self, file: FileChange, edit: Edit) -> Span | None:
        return self._line(file.new_path, edit.new_start) if file.new_path else None

    def _line(self, path: str, line: int) -> Span:
        source = self._change.sources[path]
        return source.line_span(path, max(1, min(line, len(source.lines))))
