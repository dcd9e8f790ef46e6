"""Lists the bodies of a dump without parsing them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.names import COROUTINE
from rcanary_ci.mir.origins import given_spans, invocation_by_arguments
from rcanary_ci.span import NO_SPAN, Span

if TYPE_CHECKING:
    from rcanary_ci.mir.target import Target

_HEADER = re.compile(rb"\n(?![/|\n])([^\n]*)")
_SPAN_COMMENT = re.compile(rb"// [a-z ]*scope \d+ at ([^\r\n]*)")
_COROUTINE_ARGUMENT = re.compile(r"\(_1: " + COROUTINE.pattern)
_CLOSURE_POSITION = re.compile(r"\(_1: (?:&(?:mut )?)?[{\[][a-z -]+@(.*?:\d+:\d+: \d+:\d+)")
_COPIES = ("{constructor#", "{synthetic#")


class DumpFile(NamedTuple):
    """`read` gives the file's bytes, from memory or from the disk."""

    name: str
    read: Callable[[], bytes]


@dataclass(slots=True, eq=False)
class Entry:
    """A body. `path` is its definition path, and `header` the line that opens it, or "" if there is none."""

    function: Function
    target: Target
    path: tuple[str, ...]
    header: str
    read: Callable[[], bytes]
    children: list[Function] = field(default_factory=list)
    nested: list[Span] = field(default_factory=list)  # Of its closures, and of the items that it declares.


def index_file(target: Target, file: DumpFile) -> Entry | None:
    """None for a body that rustc derives from another item."""
    path = tuple(file.name.split(".")[1].split("-"))
    if path[-1].startswith(_COPIES):
        return None
    text = file.read()
    match = _HEADER.search(text) if text.startswith(b"// MIR for `") else None
    header = match[1].decode(errors="replace").rstrip() if match else ""
    kind = _kind(path[-1], header)
    span = _extent(target, text, header, path[-1])
    if _has_no_text(target, span, kind):
        span = invocation_by_arguments(target, text) or span
    elif span.line == span.end_line and target.workspace.sources.text(span).startswith("#["):
        span = _hull(span, given_spans(target, text))
    function = Function(
        id="::".join((target.prefix, *path)),
        crate=target.dump.key,
        kind=kind,
        span=span,
        parent="::".join((target.prefix, *path[:-1])) if kind in ("closure", "coroutine") else None,
    )
    return Entry(function, target, path, header, file.read)


def _has_no_text(target: Target, span: Span, kind: str) -> bool:
    """A dependency's macro wrote it, or one of ours passed its tokens on, which leaves a span like `$vis`."""
    sources = target.workspace.sources
    if not sources.has(span.path):
        return True
    if kind != "fn" or span.line != span.end_line:
        return False
    text = sources.text(span)
    return "fn " not in text and ("$" in text or sources.macro_at(span) is not None)


def _hull(attribute: Span, statements: Iterable[Span]) -> Span:
    """A macro such as `#[tokio::main]` gives its own span to the block that wraps the user's code."""
    end = max((span[3:] for span in statements if span.path == attribute.path), default=attribute[3:])
    return Span(*attribute[:3], *max(end, attribute[3:]))


def _kind(name: str, header: str) -> Literal["fn", "closure", "coroutine", "const", "static"]:
    if name.startswith(("{closure#", "{coroutine#", "{generator#")):
        return "coroutine" if _COROUTINE_ARGUMENT.search(header) else "closure"
    if header.startswith("fn ") or not header:
        return "fn"
    return "static" if header.startswith("static ") else "const"


def _extent(target: Target, text: bytes, header: str, name: str) -> Span:
    """`resume` has the span of the whole item. Else `return` gives its end, and the source its start."""

    def span_after(at: int) -> Span:
        comment = _SPAN_COMMENT.search(text, at) if at >= 0 else None
        return target.span(comment[1].decode(errors="replace")) if comment else NO_SPAN

    whole = span_after(text.rfind(b"\n        resume;"))
    if whole.path:
        return whole
    result = span_after(text.find(b" _0: "))
    end = span_after(text.rfind(b"\n        return;"))
    if not end.path:
        return result
    if name.startswith("{") and (position := _CLOSURE_POSITION.search(header)):
        result = target.span(position[1])
    if result.path != end.path or result[1:3] > end[3:]:
        result = end
    line, column = result.line, result.column
    if not name.startswith("{") and (source := target.workspace.sources.file(end.path)):
        line, column = source.item_start(name.partition("#")[0], result, end) or (line, column)
    return Span(end.path, line, column, end.end_line, end.end_column)
