"""Finds the macro invocation that made a function."""

import re
from collections.abc import Sequence
from functools import cache

from rcanary_ci.mir.spans.positions import Positions
from rcanary_ci.mir.spans.sources import Sources
from rcanary_ci.source import words
from rcanary_ci.span import Span

_POSITION = re.compile(rb"(?:scope \d+ at|\+ span:) ([^\r\n]*)")
_DECLARES = re.compile(r"\b(?:fn|static|const|struct|enum|impl)\s")


def given_spans(positions: Positions, dump: bytes) -> list[Span]:
    """The spans of a body that lie in the workspace, and outside the definitions of macros."""
    sources = positions.sources
    spans = (positions.span(text.decode(errors="replace")) for text in dict.fromkeys(_POSITION.findall(dump)))
    return [span for span in spans if (file := sources.file(span.path)) and not file.macro_around(span)]


def invocation_by_arguments(positions: Positions, dump: bytes) -> Span | None:
    """The invocation in which the code stands that the macro was given."""
    sources, given = positions.sources, given_spans(positions, dump)
    file = sources.file(given[0].path) if given else None
    if file is None:
        return None
    around = file.invocations_around(given[0])
    # The innermost one that holds all of it, unless that is itself the argument: `lazy!{ vec![1] }`.
    whole = [span for span in around if all(map(span.contains, given))] or around[:1]
    items = [span for span in whole if _DECLARES.search(file.text(span))]
    return items[-1] if items else whole[0] if whole else None


class Invocations:
    """Those in one target's files. `visible` are the files whose macros it can invoke."""

    def __init__(self, sources: Sources, paths: Sequence[str], visible: frozenset[str]) -> None:
        self._sources = sources
        self._visible = visible
        files = sources.files(paths)
        self._calls = [(f, call) for f in files for call in f.invocations if not f.macro_around(call.span)]
        self._by_word = cache(self._index)

    def by_names(self, extent: Span, names: Sequence[str]) -> Span | None:
        """The one invocation that leads to the macro, or the one that spells the function's names."""
        macro = self._sources.macro_at(extent)
        by_word = self._by_word(macro)
        if macro is not None and len(by_word[""]) == 1:
            return by_word[""][0]
        rarest = min((by_word[name] for name in names if name in by_word), key=len, default=[])
        return rarest[0] if len(rarest) == 1 else None

    def _index(self, macro: str | None) -> dict[str, list[Span]]:
        """The invocations that can lead to a macro (None: to one from outside), by word and under ""."""
        found: dict[str, list[Span]] = {"": []}
        for file, call in self._calls:
            reach = self._sources.reach(self._visible, call.name)
            if macro in reach.own if macro else reach.outside:
                for word in ("", *words(file.text(call.span))):
                    found.setdefault(word, []).append(call.span)
        return found
