"""The edit that leaves no early exit between a release and the first use of its pointer."""

from collections.abc import Iterator

from tree_sitter import Node

from rcanary_ci.repair import syntax
from rcanary_ci.repair.site import TO_POINTER, TO_REFERENCE, Draft, Site
from rcanary_ci.source import walk


def release_later(site: Site) -> Iterator[Draft]:
    """The owner is made where it was, and released just before its pointer is needed."""
    source, document = site.source(*TO_POINTER, *TO_REFERENCE), site.document
    if not (source and site.binding):
        return
    let, name = site.binding
    later, uses = syntax.later_statements(let), syntax.uses(let, name)
    first = next((n for n, each in enumerate(later) if uses and syntax.contains(each, uses[0])), 0)
    if any(_can_leave(site, each) for each in later[:first]):
        before = document.text(let.start_byte, source.owner.start_byte)
        release = before + name + document.text(source.owner.end_byte, let.end_byte)
        changes = syntax.unwrap(let, source.owner, f"let {name} = ", ";")
        changes.append(syntax.prepend(document, later[first], release))
        yield Draft("release it after the last early exit", document, changes, [name])


def _can_leave(site: Site, statement: Node) -> bool:
    """By an exit, or by the panic or the `await` that the finding names."""
    return any(node.type in syntax.EXITS for node in walk(statement)) or site.is_lost_in(
        site.document, statement
    )
