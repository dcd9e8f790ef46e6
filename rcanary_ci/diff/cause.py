"""Finds the changed line behind a new finding whose source the change did not touch.

This only chooses where to point. The verdict is the analysis's, so words may serve as evidence here.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from rcanary_ci.diff.change import Change
from rcanary_ci.diff.identity import holders
from rcanary_ci.diff.lookup import Lookup
from rcanary_ci.diff.patch import Edit, FileChange
from rcanary_ci.diff.scope import Scope
from rcanary_ci.report.finding import Finding, Step
from rcanary_ci.report.wording import shorten
from rcanary_ci.source import tokens
from rcanary_ci.span import LineIndex, Span, whole_lines

_FREES = (
    re.compile(
        r"from_raw|dealloc|drop_in_place|into_inner|assume_init|decrement_strong_count"
        r"|ManuallyDrop\s*::\s*(drop|take)"
    ),
    re.compile(r"drop|free|destroy|release|reclaim|dispose|close|clear", re.IGNORECASE),
)
# Asking whether an edit elsewhere reaches the function costs a scope.
_MOST_TRIED = 50


def touches_source(finding: Finding, change: Change) -> bool:
    source = finding.source.span
    return any(edit.added for edit in change.edits_at(source.path, source.line, source.end_line))


class _Suspect(NamedTuple):
    """An edit that changes code. `unfrees` says that it removes what looks like a free."""

    file: FileChange
    edit: Edit
    unfrees: bool

    def touches(self, spans: Iterable[Span]) -> bool:
        return any(s.path == self.file.new_path and self.edit.touches(s.line, s.end_line) for s in spans)


class Causes:
    """`generators` are the changed files that build scripts and procedural macros depend on."""

    def __init__(self, change: Change, lookup: Lookup, generators: Collection[str] = ()) -> None:
        self._generators = generators
        self._change = change
        self._lookup = lookup
        self._scope = Scope(change, lookup)

    def added_to(self, finding: Finding) -> Finding:
        if touches_source(finding, self._change):
            return finding
        suspect = next(self._likeliest(finding), self._in_generator)
        return _blame(finding, self._change, suspect.file, suspect.edit) if suspect else finding

    @cached_property
    def _suspects(self) -> list[_Suspect]:
        return [
            _Suspect(file, edit, _freeing_line(edit) is not None)
            for file in self._change.files
            if self._scope.is_rust(file)
            for edit in file.edits
            if _code(edit.removed) != _code(edit.added)
        ]

    @cached_property
    def _in_generator(self) -> _Suspect | None:
        """Nothing ties generated code to a line of its generator, so only an edit with no rival is blamed."""
        edits = [
            _Suspect(file, edit, _freeing_line(edit) is not None)
            for path in self._generators
            if (file := self._change.by_new_path.get(path))
            for edit in file.edits
            if _code(edit.removed) != _code(edit.added)
        ]
        likeliest = [suspect for suspect in edits if suspect.unfrees] or edits
        return likeliest[0] if len(likeliest) == 1 else None

    @cached_property
    def _by_line(self) -> LineIndex[_Suspect]:
        index: LineIndex[_Suspect] = LineIndex()
        for suspect in self._suspects:
            lines = suspect.edit.new_lines
            index.add(suspect, [whole_lines(suspect.file.new_path or "", lines.start, lines.stop)])
        return index

    @cached_property
    def _by_kind(self) -> dict[tuple[bool, str | None], list[_Suspect]]:
        """By `unfrees` and path. Under None are those of all paths."""
        found = defaultdict(list)
        for suspect in self._suspects:
            for path in {suspect.file.new_path, None}:
                found[suspect.unfrees, path].append(suspect)
        return found

    def _likeliest(self, finding: Finding) -> Iterator[_Suspect]:
        own = holders(finding, self._lookup)[:1]
        places = [*(f.span for f in own), *finding.involved, *(step.span for step in finding.steps())]
        # A loss at a closing brace, or at a whole `Drop`, names no line as its reason.
        losses = [step.span for step in finding.lost if _is_statement(step.span, self._change)]
        near = [suspect for suspect in self._by_line.overlapping(places) if suspect.touches(places)]
        home = finding.source.span.path

        # A helper that stores its value in an argument is judged in the caller that loses it.
        judges = set(own).union(*(self._lookup.overlapping(*s.span[:2], s.span.line) for s in finding.lost))

        def reaching(*, unfrees: bool) -> Iterator[_Suspect]:
            elsewhere = (s for s in self._by_kind[unfrees, None] if s.file.new_path != home)
            far = (s for s in chain(self._by_kind[unfrees, home], elsewhere) if not s.touches(places))
            tried = islice(far, _MOST_TRIED)
            return (s for s in tried if not self._scope.of_edit(s.file, s.edit).isdisjoint(judges))

        yield from (suspect for suspect in near if suspect.unfrees)
        yield from (suspect for suspect in near if suspect.touches(losses))
        yield from (s for s in near if s.touches(finding.involved) and not s.touches(f.span for f in own))
        yield from reaching(unfrees=True)
        yield from (suspect for suspect in near if suspect.touches(step.span for step in finding.path))
        yield from near
        yield from reaching(unfrees=False)


def _blame(finding: Finding, change: Change, file: FileChange, edit: Edit) -> Finding:
    freeing = _freeing_line(edit)
    old = freeing if freeing is not None else next(_code_lines(edit.removed), None)
    new = next(_code_lines(edit.added), None)
    deleted = None
    if new is None and old is not None and file.old_path:
        deleted = change.before(file).line_span(file.old_path, edit.old_start + old)
    if file.new_path is None:
        return replace(finding, deleted=deleted)

    source = change.after(file)
    steps = (step for step in (*finding.lost, *finding.path) if step.span.path == file.new_path)
    marked = next((step for step in steps if step.span.line in edit.new_lines), None)
    line = marked.span.line if marked else edit.new_start + (new or 0)
    if old is not None and (freeing is not None or new is None):
        message = f"this change removes `{shorten(edit.removed[old].strip().replace('`', ''), 80)}`"
    elif marked in finding.lost:
        # The finding already says what is wrong there.
        return replace(finding, cause=marked)
    else:
        message = "this change causes the leak"
    span = source.line_span(file.new_path, min(line, len(source.lines)))
    return replace(finding, cause=Step(span, message), deleted=deleted)


def _is_statement(span: Span, change: Change) -> bool:
    text = change.sources[span.path].at(span)
    return text.strip() != "}" and "fn" not in tokens(text)


def _freeing_line(edit: Edit) -> int | None:
    """The index of a removed line that looks like a free, unless the edit puts as many back."""
    for pattern in _FREES:
        removed, added = (
            [n for n, line in enumerate(lines) if pattern.search(" ".join(tokens(line)).replace(": :", "::"))]
            for lines in (edit.removed, edit.added)
        )
        if len(removed) > len(added):
            return removed[0]
    return None


def _code_lines(lines: tuple[str, ...]) -> Iterator[int]:
    return (index for index, line in enumerate(lines) if tokens(line))


def _code(lines: tuple[str, ...]) -> tuple[str, ...]:
    return tokens("\n".join(lines))
