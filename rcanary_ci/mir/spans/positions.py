"""Reads the positions that the dumps of one target print."""

import re
from functools import cache
from pathlib import Path

from rcanary_ci.mir.spans.sources import Sources
from rcanary_ci.span import NO_SPAN, Span

_SPAN = re.compile(r"([^:]*+|.*):(\d{1,9}):(\d{1,9}): (\d{1,9}):(\d{1,9})(?: \(#\d+\))?\s*")


class Positions:
    def __init__(self, sources: Sources, working_dir: Path) -> None:
        self.sources = sources
        self.path = cache(lambda printed: sources.normalise(working_dir / printed))

    def span(self, text: str) -> Span:
        match = _SPAN.fullmatch(text)
        if match is None:
            return NO_SPAN
        path, line, column, end_line, end_column = match.groups()
        return Span._make((self.path(path), int(line), int(column), int(end_line), int(end_column)))
