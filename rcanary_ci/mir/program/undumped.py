"""Finds the bodies that rustc did not write. It says nothing when a dump's file name is too long."""

import re
from collections import Counter
from collections.abc import Iterator

from rcanary_ci.mir.expanded.scopes import Item
from rcanary_ci.mir.program.linking import Links
from rcanary_ci.mir.program.target import Entry, Target
from rcanary_ci.span import NO_SPAN, Span

_CLOSURE = re.compile(rb"// \+ def_id: .*::(\{\w+#\d+\})\)")
# A closure adds so little to its parent's file name that only a long one can overflow.
_LONG_NAME = 100


def undumped_functions(target: Target, links: Links) -> Iterator[tuple[Item, Span]]:
    """Each with the first place that declares its name, or else the start of a file of the crate."""
    # A body that could not be paired with its declaration is checked all the same.
    unpaired = Counter(
        entry.path[-1].partition("#")[0]
        for entry in target.entries
        if entry.function.kind == "fn" and links.item(entry) is None
    )
    for item in (each for each in target.crate.items if each.kind == "fn" and links.entry(each) is None):
        if unpaired[item.ident]:
            unpaired[item.ident] -= 1
        else:
            declaration = re.compile(rf"\bfn\s+(?:r#)?{re.escape(item.ident)}\b")
            files = target.sources.files(target.source_paths)
            found = (
                Span(file.path, number, match.start() + 1, number, match.end() + 1)
                for file in files
                for number, line in enumerate(file.lines, 1)
                if (match := declaration.search(line))
            )
            yield item, next(found, Span(files[0].path, 1, 1, 1, 1) if files else NO_SPAN)


def undumped_closures(target: Target) -> Iterator[tuple[Entry, str]]:
    """Each as its parent, and the last segment of its path."""
    for entry in target.entries:
        if len(entry.function.id.encode()) > _LONG_NAME:
            for name in dict.fromkeys(name.decode() for name in _CLOSURE.findall(entry.read())):
                if (*entry.path, name) not in target.by_path:
                    yield entry, name
