"""Finds the source text that a body covers, without parsing it."""

import re
from collections.abc import Iterable

from rcanary_ci.mir.spans.origins import given_spans, invocation_by_arguments
from rcanary_ci.mir.spans.positions import Positions
from rcanary_ci.mir.spans.sources import Sources
from rcanary_ci.span import NO_SPAN, Span

_SPAN_COMMENT = re.compile(rb"// [a-z ]*scope \d+ at ([^\r\n]*)")
_CLOSURE_POSITION = re.compile(r"\(_1: (?:&(?:mut )?)?[{\[][a-z -]+@(.*?:\d+:\d+: \d+:\d+)")


def find_extent(positions: Positions, text: bytes, header: str, name: str, kind: str) -> Span:
    span = _extent(positions, text, header, name)
    if _has_no_text(positions.sources, span, kind):
        return invocation_by_arguments(positions, text) or span
    if span.line == span.end_line and positions.sources.text(span).startswith("#["):
        return _hull(span, given_spans(positions, text))
    return span


def _has_no_text(sources: Sources, span: Span, kind: str) -> bool:
    """A dependency's macro wrote it, or one of ours passed its tokens on, which leaves a span like `$vis`."""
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


def _extent(positions: Positions, text: bytes, header: str, name: str) -> Span:
    """`resume` has the span of the whole item. Else `return` gives its end, and the source its start."""

    def span_after(at: int) -> Span:
        comment = _SPAN_COMMENT.search(text, at) if at >= 0 else None
        return positions.span(comment[1].decode(errors="replace")) if comment else NO_SPAN

    whole = span_after(text.rfind(b"\n        resume;"))
    if whole.path:
        return whole
    result = span_after(text.find(b" _0: "))
    end = span_after(text.rfind(b"\n        return;"))
    if not end.path:
        return result
    if name.startswith("{") and (position := _CLOSURE_POSITION.search(header)):
        result = positions.span(position[1])
    if result.path != end.path or result[1:3] > end[3:]:
        result = end
    line, column = result.line, result.column
    if not name.startswith("{") and (source := positions.sources.file(end.path)):
        line, column = source.item_start(name.partition("#")[0], result, end) or (line, column)
    return Span(end.path, line, column, end.end_line, end.end_column)
