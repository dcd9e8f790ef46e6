"""Finds the macro invocation that made a function."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from rcanary_ci.source import words
from rcanary_ci.span import Span

if TYPE_CHECKING:
    from rcanary_ci.mir.index import Entry
    from rcanary_ci.mir.target import Target

_POSITION = re.compile(rb"(?:scope \d+ at|\+ span:) ([^\r\n]*)")
_DECLARES = re.compile(r"\b(?:fn|static|const|struct|enum|impl)\s")


def given_spans(target: Target, dump: bytes) -> list[Span]:
    """The spans of a body that lie in the workspace, and outside the definitions of macros."""
    sources = target.workspace.sources
    spans = (target.span(text.decode(errors="replace")) for text in dict.fromkeys(_POSITION.findall(dump)))
    return [span for span in spans if (file := sources.file(span.path)) and not file.macro_around(span)]


def invocation_by_arguments(target: Target, dump: bytes) -> Span | None:
    """The invocation in which the code stands that the macro was given."""
    sources, given = target.workspace.sources, given_spans(target, dump)
    file = sources.file(given[0].path) if given else None
    if file is None:
        return None
    around = file.invocations_around(given[0])
    # The innermost one that holds all of it, unless that is itself the argument: `lazy!{ vec![1] }`.
    whole = [span for span in around if all(map(span.contains, given))] or around[:1]
    items = [span for span in whole if _DECLARES.search(file.text(span))]
    return items[-1] if items else whole[0] if whole else None


def invocation_by_names(entry: Entry) -> Span | None:
    """The one invocation that leads to the macro, or the one that spells the names in the function's path."""
    target = entry.target
    macro = target.workspace.sources.macro_at(entry.function.span)
    by_word = target.invocations_of(macro)
    if macro is not None and len(by_word[""]) == 1:
        return by_word[""][0]
    item = target.items.get(target.holder(entry))
    owners = [each for each in item.ancestry() if each.kind != "mod"] if item else []
    names = [each.name.rpartition("::")[2].partition("#")[0] for each in owners]
    rarest = min((by_word[name] for name in names if name in by_word), key=len, default=[])
    return rarest[0] if len(rarest) == 1 else None


def invocations_by_word(target: Target, macro: str | None) -> dict[str, list[Span]]:
    """The invocations that can lead to a macro (None: to one from outside), under each word and under ""."""
    sources = target.workspace.sources
    found: dict[str, list[Span]] = {"": []}
    for file, call in target.invocations:
        reach = sources.reach(target.visible_paths, call.name)
        if macro in reach.own if macro else reach.outside:
            for word in ("", *words(file.text(call.span))):
                found.setdefault(word, []).append(call.span)
    return found
