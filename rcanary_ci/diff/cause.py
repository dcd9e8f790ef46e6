"""Finds the changed line behind a new finding whose source the change did not touch.

This only chooses where to point. The verdict is the analysis's, so words may serve as evidence here.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from rcanary_ci.diff.change import Change
from rcanary_ci.diff.identity import holders
from rcanary_ci.diff.lookup import Lookup
from rcanary_ci.diff.patch import Edit, FileChange
from rcanary_ci.diff.scope import Scope
from rcanary_ci.report.finding import Finding, Step
from rcanary_ci.report.wording import shorten
from rcanary_ci.source import tokens
from rcanary_ci.span import Span

_FREES = (
    re.compile(r"from_raw|dealloc|drop_in_place|into_inner|assume_init|ManuallyDrop\s*::\s*(drop|take)"),
    re.compile(r"drop|free|destroy|release|reclaim|dispose|close|clear", re.IGNORECASE),
)
_MOST_TRIED = 50


def touches_source(finding: Finding, change: Change) -> bool:
    source = finding.source.span
    return any(edit.added for edit in change.edits_at(source.path, source.line, source.end_line))


def with_cause(finding: Finding, change: Change, scope: Scope, lookup: Lookup) -> Finding:
    if touches_source(finding, change):
        return finding
    own = holders(finding, lookup)[:1]
    functions = (*(function.span for function in own), *finding.involved)
    edits = [
        (file, edit)
        for file in change.files
        if scope.is_rust(file)
        for edit in file.edits
        if _code(edit.removed) != _code(edit.added)
    ]

    def evidence(candidate: tuple[FileChange, Edit]) -> tuple[bool, ...]:
        file, edit = candidate

        def inside(span: Span) -> bool:
            return span.path == file.new_path and edit.touches(span.line, span.end_line)

        # A loss at a closing brace, or at a whole `Drop`, names no line as its reason.
        at_loss = any(inside(step.span) and _is_statement(step.span, change) for step in finding.lost)
        near = any(map(inside, (*functions, *(step.span for step in finding.steps()))))
        unfrees = _freeing_line(edit) is not None
        return near and unfrees, at_loss, unfrees, any(inside(step.span) for step in finding.path), near

    for file, edit in sorted(edits, key=evidence, reverse=True)[:_MOST_TRIED]:
        _, at_loss, _, on_path, near = evidence((file, edit))
        if at_loss or on_path or near or not scope.of_edit(file, edit).isdisjoint(own):
            return _blame(finding, change, file, edit)
    return finding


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
    elif marked:
        # The witness already says what happens there.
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
