"""From an entry of the index to its finished body."""

import time
from functools import lru_cache

from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.ops import Aggregate, Assign, Body
from rcanary_ci.mir.program.contexts import Contexts
from rcanary_ci.mir.program.linking import Links
from rcanary_ci.mir.program.target import Entry
from rcanary_ci.mir.program.written_constants import written_constants
from rcanary_ci.mir.spans.macros import place_in_own_text
from rcanary_ci.mir.spans.origins import invocation_by_arguments
from rcanary_ci.mir.spans.own_text import OwnText
from rcanary_ci.mir.text.parser import parse_body
from rcanary_ci.span import Span


class Bodies:
    """`seconds` is the time spent on parsing."""

    def __init__(self, links: Links, contexts: Contexts) -> None:
        self.seconds = 0.0
        self._links = links
        self._contexts = contexts
        self._bodies: dict[Entry, Body | str] = {}

    def body(self, entry: Entry) -> Body:
        body = self._bodies.get(entry)
        if body is None:
            started, before = time.perf_counter(), self.seconds
            try:
                body = self._read(entry)
            except MirError as error:
                body = str(error)
            self._bodies[entry] = body
            self.seconds = before + time.perf_counter() - started
        if isinstance(body, str):
            raise MirError(body)
        return body

    def _read(self, entry: Entry) -> Body:
        target, extent = entry.target, entry.function.span
        sources = target.sources
        names = self._contexts.of(entry)

        def written(statement: str, span: Span) -> list[str]:
            scope = self._links.item(target.holder(entry))
            return written_constants(names, scope, statement, span) if scope else []

        body = parse_body(entry.read().decode(errors="replace"), entry.header, names, extent, written)
        site = self._closure_site(entry)
        if site is None and not sources.has(extent.path):
            site = self.invocation(entry)
        nested = [span for span in entry.nested if _is_written(entry, span)]
        return place_in_own_text(body, OwnText(sources, target.visible_paths, extent, nested, site))

    def invocation(self, entry: Entry) -> Span | None:
        target, extent = entry.target, entry.function.span
        sources = target.sources
        if sources.has(extent.path) and sources.macro_at(extent) is None:
            return None
        site = self._closure_site(entry) or invocation_by_arguments(target.positions, entry.read())
        holder = target.holder(entry)
        if site is None and holder is not entry:
            return self.invocation(holder)
        item = self._links.item(holder)
        owners = [each for each in item.ancestry() if each.kind != "mod"] if item else []
        names = [each.name.rpartition("::")[2].partition("#")[0] for each in owners]
        return site or target.invocations.by_names(extent, names)

    def _closure_site(self, entry: Entry) -> Span | None:
        """Where the parent invokes the macro that made this closure, if a macro did."""
        parent = entry.target.by_path.get(entry.path[:-1]) if entry.function.parent else None
        span, sources = entry.function.span, entry.target.sources
        if parent is None or (sources.has(span.path) and sources.macro_at(span) is None):
            return None
        try:
            site = _closures_made_in(self.body(parent)).get(entry.function.id)
        except MirError:
            return None
        return site if site and sources.has(site.path) and not site.contains(span) else None


def _is_written(entry: Entry, closure: Span) -> bool:
    """Whether a closure's span is its own text, and not the invocation that stands in for it."""
    file = entry.target.sources.file(closure.path)
    is_invocation = file is not None and any(
        call.span == closure for call in file.invocations_in(closure)[:1]
    )
    return closure != entry.function.span and not is_invocation


@lru_cache(maxsize=16)
def _closures_made_in(body: Body) -> dict[str, Span]:
    return {
        statement.value.closure: statement.span
        for block in body.blocks
        for statement in block.statements
        if isinstance(statement, Assign)
        and isinstance(statement.value, Aggregate)
        and statement.value.closure
    }
