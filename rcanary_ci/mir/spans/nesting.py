"""Finds the span around another without comparing it with all of them."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

from rcanary_ci.span import Span


def outermost(spans: Iterable[Span]) -> list[Span]:
    """Those that no other contains, in order."""
    found: list[Span] = []
    for span in sorted(spans, key=lambda each: (each[:3], -each.end_line, -each.end_column)):
        if not found or not found[-1].contains(span):
            found.append(span)
    return found


def enclosing(disjoint: Sequence[Span], span: Span) -> Span | None:
    """The one of `outermost`'s results that contains `span`."""
    index = bisect_right(disjoint, span[:3], key=lambda each: each[:3])
    return disjoint[index - 1] if index and disjoint[index - 1].contains(span) else None
