"""Edits that leave no early exit between a release and the next owner."""

import re
from collections.abc import Iterator
from itertools import pairwise, takewhile

from tree_sitter import Node

from rcanary_ci.repair import syntax
from rcanary_ci.repair.proposals.rebuilds import SAFE_CALLS
from rcanary_ci.repair.site import TO_POINTER, TO_REFERENCE, Draft, Site
from rcanary_ci.source import text_of, walk, words

_LATER = "release it after the last early exit"
_ALLOCATES = re.compile(r"(\w+::)*(Box|Rc|Arc)::new|(\w+::)*(Box|Rc|Arc|CString)::(into_raw|leak)")


def forget_later(site: Site) -> Iterator[Draft]:
    source, document = site.source("mem::forget"), site.document
    if source and (statement := syntax.ignoring(source.call)):
        later = syntax.later_statements(statement)
        following = [after for each, after in pairwise(later) if _can_leave(site, each)]
        for place in following[-1:]:
            changes = [
                syntax.remove(document, statement),
                syntax.prepend(document, place, text_of(statement)),
            ]
            yield Draft(_LATER, document, changes, site.declaration_of(source.owner))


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
        yield Draft(_LATER, document, [*changes, syntax.prepend(document, later[first], release)])


def fail_first(site: Site) -> Iterator[Draft]:
    """Several releases in a row stay as they are, and the statements that can fail go before them."""
    if not (site.source(*TO_POINTER, *TO_REFERENCE) and site.binding and _only_releases(site.binding[0])):
        return
    let, document = site.binding[0], site.document
    earlier = [each for each in syntax.children(let.parent) if each.end_byte <= let.start_byte]
    later = syntax.later_statements(let)
    between = list(takewhile(lambda each: each.type.endswith("_item") or _only_releases(each), later))
    fallible = list(takewhile(lambda each: _can_leave(site, each), later[len(between) :]))
    releases = [*takewhile(_only_releases, reversed(earlier)), let, *filter(_only_releases, between)]
    names = [node for each in releases for node in walk(each) if node.type in ("identifier", "self")]
    values = {text_of(node) for node in names if node.parent and node.parent.type != "scoped_identifier"}
    first = min(releases, key=lambda each: each.start_byte)
    is_apart = values.isdisjoint(words(" ".join(map(text_of, fallible))))
    if fallible and is_apart and not any(map(_is_annotated, (first, *fallible))):
        changes = [syntax.prepend(document, first, document.text(*each.byte_range)) for each in fallible]
        changes += [syntax.remove(document, each) for each in fallible]
        changes = [change._replace(is_inert=True) for change in changes]
        owners = [offset for node in names for offset in site.declaration_of(node)]
        yield Draft("do what can fail before the release", document, changes, owners)


def _only_releases(statement: Node) -> bool:
    """Whether it is a `let` that boxes and releases plain values, so that nothing shows when it runs."""

    def is_inert(node: Node) -> bool:
        node = syntax.without_casts(node)
        if node.type == "call_expression" and _ALLOCATES.fullmatch(text_of(syntax.child(node, "function"))):
            return all(map(is_inert, syntax.operands(node)))
        return (
            all(map(is_inert, syntax.children(node)))
            if node.type == "tuple_expression"
            else syntax.is_plain(node)
        )

    value = syntax.child(statement, "value") if statement.type == "let_declaration" else None
    return value is not None and bool(syntax.calls(value, "into_raw", "leak")) and is_inert(value)


def _is_annotated(statement: Node) -> bool:
    """A comment or an attribute would be parted from it."""
    before, after = statement.prev_named_sibling, statement.next_named_sibling
    is_trailing = after is not None and after.start_point.row == statement.end_point.row
    return is_trailing or (before is not None and before.type.endswith(("_comment", "attribute_item")))


def wrap_earlier(site: Site) -> Iterator[Draft]:
    """The type that is given the pointer in the end gets it at once, so that its `Drop` covers the exits."""
    let = syntax.statement_of(syntax.with_wrappers(site.call)) if site.call else None
    let = syntax.enclosing(let, "let_declaration") if let and let.type != "let_declaration" else let
    name = text_of(syntax.child(let, "pattern"))
    uses = syntax.uses(let, name) if let and not syntax.is_mutable(let) else []
    wrapper = syntax.enclosing(uses[-1], "call_expression", "struct_expression") if uses else None
    if not (let and wrapper and (head := _wrapper_name(wrapper))):
        return
    between = [each for each in syntax.later_statements(let) if each.end_byte <= wrapper.start_byte]
    if any(_can_leave(site, each) for each in between):
        owner = syntax.fresh_name(let, "wrapper" if head == "Self" else head.lower())
        after = between[0] if f"{name}.is_null()" in text_of(between[0]) else let
        made = syntax.insert_after(site.document, after, [f"let {owner} = {text_of(wrapper)};"])
        changes = [made, syntax.replace(wrapper, owner)]
        yield Draft(f"wrap it in `{head}` before the early exit", site.document, changes)


def _wrapper_name(node: Node) -> str | None:
    """The type that the expression makes, if making it sooner changes nothing else."""
    name = text_of(syntax.child(node, "function") or syntax.child(node, "name")).rpartition("::")[2]
    parts = syntax.children(syntax.child(node, "arguments") or syntax.child(node, "body"))
    values = (syntax.child(part, "value") or (syntax.children(part) or [part])[0] for part in parts)
    return (
        name if name[:1].isupper() and name not in SAFE_CALLS and all(map(syntax.is_plain, values)) else None
    )


def _can_leave(site: Site, statement: Node) -> bool:
    """By an exit, or by the panic or the `await` that the finding names."""
    return any(node.type in syntax.EXITS for node in walk(statement)) or site.is_lost_in(
        site.document, statement
    )
