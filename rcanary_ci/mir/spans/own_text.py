"""The source text of one function, and the macro invocations in it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from rcanary_ci.mir.spans.nesting import enclosing, outermost
from rcanary_ci.mir.spans.sources import Named, Sources
from rcanary_ci.span import Span

# The files of std that hold the text of its common macros.
_STD_FILES = {
    name: files
    for names, files in {
        "vec format": ("/alloc/src/macros.rs",),
        "print println eprint eprintln": ("/std/src/macros.rs",),
        "write writeln matches": ("/core/src/macros/mod.rs",),
        "addr_of addr_of_mut": ("/core/src/ptr/mod.rs",),
        "panic unreachable todo unimplemented assert assert_eq assert_ne debug_assert debug_assert_eq "
        "debug_assert_ne": ("/core/src/macros/mod.rs", "/core/src/panic.rs", "/std/src/panic.rs"),
    }.items()
    for name in names.split()
}


class OwnText:
    """`paths` are the files whose macros it can invoke, and `others` the spans of the bodies nested in it.

    With `site`, the function has no text of its own, and all that a macro wrote is reported there.
    """

    def __init__(
        self, sources: Sources, paths: frozenset[str], extent: Span, others: Sequence[Span], site: Span | None
    ) -> None:
        self._sources = sources
        self._paths = paths
        self._has_text = site is None
        self.whole = site or extent
        file = sources.file(extent.path)
        self._definitions = [
            macro.span for macro in (file.macro_definitions if file else ()) if extent.contains(macro.span)
        ]
        self._excluded = outermost([*self._definitions, *others])
        self.holds = cache(self._holds)

    def _holds(self, span: Span) -> bool:
        if self._has_text and self.whole.contains(span):
            return not (self._definitions and any(macro.contains(span) for macro in self._definitions))
        # The arguments of the macro that made the function are its own text too.
        file = self._sources.file(span.path)
        return file is not None and file.macro_around(span) is None

    def invocations(self, own: Sequence[Span]) -> list[Named]:
        """The invocations that can have made code in this function, in the order in which they end."""
        regions = {self.whole}
        for span in set(own):
            if not self.whole.contains(span) and (file := self._sources.file(span.path)):
                regions.update(file.invocations_around(span)[:1])
        found = {
            call
            for region in regions
            for file in self._sources.files([region.path])
            for call in file.invocations_in(region)
            if not enclosing(self._excluded, call.span)
        }
        return sorted(found, key=lambda call: (call.span[3:], call.span))

    def origin(self, span: Span) -> tuple[str | None, str]:
        """The workspace's macro whose body holds the span, or else the file that does."""
        macro = self._sources.macro_at(span)
        return macro, "" if macro else span.path

    def expansions(self, invoked: str, origin: tuple[str | None, str]) -> int:
        """How often one invocation expands the text at `origin`: 0 if it cannot, and 1 if we cannot count."""
        macro, path = origin
        reached = self._sources.reach(self._paths, invoked)
        if macro is not None:
            return reached.own.get(macro, 0)
        return int(any(path.endswith(_STD_FILES.get(name, "")) for name in reached.outside))
