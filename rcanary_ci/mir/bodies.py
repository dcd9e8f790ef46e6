"""From an entry of the index to its finished body."""

from collections.abc import Callable
from functools import lru_cache

from rcanary_ci.mir.index import Entry
from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import Aggregate, Assign, Body
from rcanary_ci.mir.macros import place_in_own_text
from rcanary_ci.mir.origins import invocation_by_arguments, invocation_by_names
from rcanary_ci.mir.own_text import OwnText
from rcanary_ci.mir.parser import parse_body
from rcanary_ci.span import Span

BodyOf = Callable[[Function], Body]


def read_body(entry: Entry, body_of: BodyOf) -> Body:
    target, extent = entry.target, entry.function.span
    sources = target.workspace.sources
    body = parse_body(entry.read().decode(errors="replace"), entry.header, target.names_in(entry), extent)
    site = _closure_site(entry, body_of)
    if site is None and not sources.has(extent.path):
        site = find_invocation(entry, body_of)
    nested = [span for span in entry.nested if _is_written(entry, span)]
    return place_in_own_text(body, OwnText(sources, target.visible_paths, extent, nested, site))


def find_invocation(entry: Entry, body_of: BodyOf) -> Span | None:
    target, extent = entry.target, entry.function.span
    sources = target.workspace.sources
    if sources.has(extent.path) and sources.macro_at(extent) is None:
        return None
    site = _closure_site(entry, body_of) or invocation_by_arguments(target, entry.read())
    holder = target.holder(entry)
    if site is None and holder is not entry:
        return find_invocation(holder, body_of)
    return site or invocation_by_names(entry)


def _is_written(entry: Entry, closure: Span) -> bool:
    """Whether a closure's span is its own text, and not the invocation that stands in for it."""
    file = entry.target.workspace.sources.file(closure.path)
    is_invocation = file is not None and any(
        call.span == closure for call in file.invocations_in(closure)[:1]
    )
    return closure != entry.function.span and not is_invocation


def _closure_site(entry: Entry, body_of: BodyOf) -> Span | None:
    """Where the parent invokes the macro that made this closure, if a macro did."""
    parent = entry.target.by_path.get(entry.path[:-1]) if entry.function.parent else None
    span, sources = entry.function.span, entry.target.workspace.sources
    if parent is None or (sources.has(span.path) and sources.macro_at(span) is None):
        return None
    try:
        site = _closures_made_in(body_of(parent.function)).get(entry.function.id)
    except MirError:
        return None
    return site if site and sources.has(site.path) and not site.contains(span) else None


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
