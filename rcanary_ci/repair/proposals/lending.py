"""Edits that keep the owner which `into_raw` or `leak` gave up. They need no new `unsafe`."""

import re
from collections.abc import Iterator

from tree_sitter import Node

from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change
from rcanary_ci.repair.imports import spelled
from rcanary_ci.repair.proposals.rebuilds import dropping_statement, made_safe, means_the_content, rebuilds_of
from rcanary_ci.repair.safety.traits import inside
from rcanary_ci.repair.site import TO_POINTER, TO_REFERENCE, Draft, Site
from rcanary_ci.source import text_of, walk, words

_CONVERSIONS = words("as_bytes as_str clone expect from map_err new ok to_owned to_string unwrap")
_BINDS_TIGHTER = ("field_expression", "unary_expression", "index_expression")


def keep_until_rebuilt(site: Site) -> Iterator[Draft]:
    """A pointer that is only ever rebuilt need not be one."""
    if (source := site.source(*TO_POINTER)) and site.binding:
        let, name = site.binding
        rebuilds = rebuilds_of(site)
        if len(rebuilds) == len(syntax.uses(let, name)) > 0:
            changes = syntax.unwrap(let, source.owner, f"let {name} = ", ";")
            changes += made_safe(dict.fromkeys(rebuilds, name))
            yield Draft(f"let `{name}` stay the owner", site.document, changes, [name])


def keep_c_string(site: Site) -> Iterator[Draft]:
    """The variable becomes the `CString`, and each use borrows from it."""
    source = site.source("CString::into_raw")
    if not (source and site.binding) or syntax.is_mutable(site.binding[0]):
        return
    let, name = site.binding
    rebuilds = rebuilds_of(site)
    changes = syntax.unwrap(let, source.owner, f"let {name} = ", ";")
    changes = [change for change in changes if site.document.text(*change[:2]) != change.text]
    for use in syntax.uses(let, name):
        if not any(syntax.contains(call, use) for call in rebuilds):
            shorthand = use.parent is not None and use.parent.type == "shorthand_field_initializer"
            changes.append(syntax.replace(use, f"{name}: " * shorthand + f"{name}.as_ptr()"))
    kept = {}
    for call in rebuilds:
        if (statement := dropping_statement(call)) and statement.parent == let.parent:
            changes.append(syntax.remove(site.document, statement))
        else:
            kept[call] = name
    changes += made_safe(kept)
    yield Draft("keep the `CString`, and lend its pointer", site.document, changes, [name])


def keep_instead_of_leak(site: Site) -> Iterator[Draft]:
    """An owner dereferences as the reference from `leak` does."""
    source = site.source(*TO_REFERENCE)
    if not (source and syntax.binding(source.call) and site.binding):
        return
    let, name = site.binding
    later = " ".join(map(text_of, syntax.later_statements(let)))
    if re.search(rf"\b{name} as\b", later) or not all(map(means_the_content, syntax.uses(let, name))):
        return
    is_changed = re.search(rf"&mut \W*{name}\b|\b{name}\b[^;=<>!]* [-+*/|&^]?= ", later)
    for head in ("let mut", "let") if is_changed else ("let", "let mut"):
        changes = syntax.unwrap(let, source.owner, f"{head} {name} = ", ";")
        yield Draft(f"let `{name}` own its value, instead of leaking it", site.document, changes, [name])


def lend(site: Site) -> Iterator[Draft]:
    """A variable keeps the owner, and the old expression borrows from it."""
    source, document = site.source(*TO_POINTER, *TO_REFERENCE), site.document
    statement = syntax.outer_statement(source.call) if source else None
    if not (source and statement and syntax.runs_first(source.call, statement)):
        return
    needs_mut = source.kind not in ("CString", "Rc", "Arc")
    rebuilds = rebuilds_of(site)
    declared = site.declaration_of(source.owner)
    if (
        not rebuilds
        and declared
        and (not needs_mut or document.data.endswith(b"mut ", 0, declared.start_byte))
    ):
        owner, changes = text_of(source.owner), []
    elif not site.binding and not _leaves_no_temporary(source.owner):
        return
    else:
        owner = syntax.fresh_name(source.call, f"{site.binding[1]}_owner" if site.binding else "owner")
        made = syntax.moved_text(document, source.owner, statement)
        changes = _declare(site, statement, f"let {'mut ' * needs_mut}{owner}", f" = {made};")
    changes += made_safe(dict.fromkeys(rebuilds, owner))
    title = f"keep the `{source.kind}` in a variable, and lend its pointer"
    for borrow in _borrows(site, source.call, source.kind, owner):
        yield Draft(title, document, [*changes, *borrow], [owner])


def _leaves_no_temporary(value: Node) -> bool:
    """One would be dropped sooner in a statement of its own, and could leave a pointer dangling."""
    calls = (node for node in walk(value) if node.type == "call_expression")
    has_macro = any(node.type in ("macro_invocation", "reference_expression") for node in walk(value))
    return not has_macro and all(syntax.callee_name(call) in _CONVERSIONS for call in calls)


def _declare(site: Site, statement: Node, let: str, value: str) -> list[Change]:
    """If the statement assigns to a variable of an outer block, the owner has to live as long."""
    document, assignment = site.document, (syntax.children(statement) or [statement])[0]
    target = syntax.child(assignment, "left") if assignment.type == "assignment_expression" else None
    names = [node for node in walk(target) if node.type == "identifier"] if target else []
    if name := site.declaration_of(names[0]) if names else None:
        outer = name.parent
        if outer and outer.type == "let_declaration" and outer.parent != statement.parent:
            assign = syntax.prepend(document, statement, let.rpartition(" ")[2] + value)
            return [syntax.prepend(document, outer, f"{let};"), assign]
    return [syntax.prepend(document, statement, let + value)]


def _borrows(site: Site, call: Node, kind: str, owner: str) -> Iterator[list[Change]]:
    let = call.parent if syntax.binding(call) else None
    pattern = syntax.child(let, "pattern")
    if kind == "CString":
        yield [syntax.replace(call, f"{owner}.as_ptr()")]
    elif kind in ("Rc", "Arc") and site.callee:
        counted = spelled(site.document, site.callee.path.rpartition("::")[0])
        yield [syntax.replace(call, f"{counted}::as_ptr(&{owner})")]
    elif not site.source("Box::into_raw") or syntax.child(let, "type"):
        yield [_expression(call, f"&mut *{owner}")]
    elif pattern:
        yield [Change(pattern.end_byte, pattern.end_byte, ": *mut _"), syntax.replace(call, f"&mut *{owner}")]
    elif site.callee and site.callee.signature:
        # A cast cannot always infer its type, and the file may have no name for that.
        for target in (show_type(inside(site.callee.signature.params[0])), "_"):
            yield [_expression(call, f"&mut *{owner} as *mut {target}")]


def _expression(node: Node, text: str) -> Change:
    return syntax.replace(node, f"({text})" if node.parent and node.parent.type in _BINDS_TIGHTER else text)
