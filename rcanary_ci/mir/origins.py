"""Finds the macro invocation that made a function."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rcanary_ci.mir.sources import Named
from rcanary_ci.span import Span

if TYPE_CHECKING:
    from rcanary_ci.mir.index import Entry
    from rcanary_ci.mir.target import Target

_POSITION = re.compile(rb"(?:scope \d+ at|\+ span:) ([^\r\n]*)")
_DECLARES = re.compile(r"\b(?:fn|static|const|struct|enum|impl)\s")


def invocation_by_arguments(target: Target, dump: bytes) -> Span | None:
    """The invocation in which the code stands that the macro was given."""
    sources = target.workspace.sources
    spans = (target.span(text.decode(errors="replace")) for text in dict.fromkeys(_POSITION.findall(dump)))
    given = [span for span in spans if (file := sources.file(span.path)) and not file.macro_around(span)]
    file = sources.file(given[0].path) if given else None
    if file is None:
        return None
    around = [call.span for call in file.invocations if call.span.contains(given[0])]
    # The innermost one that holds all of it, unless that is itself the argument: `lazy!{ vec![1] }`.
    whole = [span for span in around if all(map(span.contains, given))] or around[:1]
    items = [span for span in whole if _DECLARES.search(file.text(span))]
    return items[-1] if items else whole[0] if whole else None


def invocation_by_names(entry: Entry) -> Span | None:
    """The one invocation that leads to the macro, or the one that spells the names in the function's path."""
    target = entry.target
    sources = target.workspace.sources
    macro = sources.macro_at(entry.function.span)
    reached = ((call, sources.reach(target.visible_paths, call.name)) for call in target.invocations)
    calls = [call for call, reach in reached if (macro in reach.own if macro else reach.outside)]
    if len(calls) == 1 and macro is not None:
        return calls[0].span
    return _spelling_most(calls, _names_of(entry), target)


def _names_of(entry: Entry) -> list[str]:
    """The innermost name first."""
    item = entry.target.items.get(entry.target.holder(entry))
    owners = [each for each in item.ancestry() if each.kind != "mod"] if item else []
    return [each.name.rpartition("::")[2].partition("#")[0] for each in owners]


def _spelling_most(calls: Sequence[Named], names: Sequence[str], target: Target) -> Span | None:
    for name in names:
        spelling = [call for call in calls if name in target.words(call.span)]
        if spelling:
            calls = spelling
            if len(calls) == 1:
                return calls[0].span
    return None
