"""From an entry of the index to its finished body."""

from collections.abc import Callable

from rcanary_ci.mir.errors import MirError
from rcanary_ci.mir.index import Entry
from rcanary_ci.mir.ir import Aggregate, Assign, Body
from rcanary_ci.mir.items import Function
from rcanary_ci.mir.macros import OwnText, place_in_own_text
from rcanary_ci.mir.parser import parse_body
from rcanary_ci.span import Span

BodyOf = Callable[[Function], Body]


def read_body(entry: Entry, body_of: BodyOf) -> Body:
    target, extent = entry.target, entry.function.span
    body = parse_body(entry.read().decode(errors="replace"), entry.header, target.names_in(entry), extent)
    nested = [child.span for child in entry.children if child.span != extent]
    text = OwnText(
        target.workspace.sources, target.visible_paths, extent, nested, _closure_site(entry, body_of)
    )
    return place_in_own_text(body, text)


def _closure_site(entry: Entry, body_of: BodyOf) -> Span | None:
    """Where the parent invokes the macro that made this closure, if a macro did."""
    parent = entry.target.by_path.get(entry.path[:-1]) if entry.function.parent else None
    if parent is None:
        return None
    span = entry.function.span
    file = entry.target.workspace.sources.file(span.path)
    if file is not None and file.macro_around(span) is None:
        return None
    try:
        blocks = body_of(parent.function).blocks
    except MirError:
        return None
    for statement in (statement for block in blocks for statement in block.statements):
        match statement:
            case Assign(value=Aggregate(closure=entry.function.id), span=site) if not site.contains(span):
                return site
    return None


def find_invocation(entry: Entry, body_of: BodyOf) -> Span | None:
    return _closure_site(entry, body_of)
