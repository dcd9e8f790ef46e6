"""Edits that let a destructor run which the code had turned off."""

from collections.abc import Iterator

from tree_sitter import Node

from rcanary_ci.analysis.types.shapes import is_reference
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change
from rcanary_ci.repair.proposals.rebuilds import made_safe
from rcanary_ci.repair.site import TO_POINTER, TO_REFERENCE, Draft, Site
from rcanary_ci.source import text_of


def drop_instead_of_forget(site: Site) -> Iterator[Draft]:
    """Also for a call of `into_raw` or `leak` whose result is ignored."""
    source = site.source("mem::forget", *TO_POINTER, *TO_REFERENCE)
    statement = syntax.ignoring(source.call) if source else None
    if not source or not (statement or site.source("mem::forget")):
        return
    declared, function = site.declaration_of(source.owner), syntax.body_around(source.call)
    if statement and declared and function and syntax.calls(function, "as_ptr", "as_mut_ptr"):
        title = f"let `{text_of(source.owner)}` be dropped at the end of its scope"
        yield Draft(title, site.document, [syntax.remove(site.document, statement)], declared)
    else:
        outer, end = (statement, ");") if statement else (source.call, ")")
        title = f"drop it instead of calling `{syntax.callee_name(source.call)}`"
        yield Draft(title, site.document, syntax.unwrap(outer, source.owner, "drop(", end))


def unwrap_manually_drop(site: Site) -> Iterator[Draft]:
    source = site.source("ManuallyDrop::new")
    if not (source and site.binding and syntax.binding(source.call)):
        return
    let, name = site.binding
    changes = syntax.unwrap(source.call, source.owner)
    annotation = syntax.child(let, "type")
    for inner in syntax.children(syntax.child(annotation, "type_arguments")):
        changes += syntax.unwrap(annotation or inner, inner)
    taken: dict[Node, str] = {}
    for use in syntax.uses(let, name):
        call = syntax.enclosing(use, "call_expression")
        if call and "ManuallyDrop" in text_of(syntax.child(call, "function")).split("::"):
            taken[call] = f"drop({name})" if syntax.callee_name(call) == "drop" else name
        elif use.parent and syntax.is_dereference(use.parent):
            changes.append(syntax.replace(use.parent, name))
    changes += made_safe(taken)
    title = f"let `{name}` own its value, without `ManuallyDrop`"
    yield Draft(title, site.document, changes)
    if taken and syntax.is_mutable(let) and (pattern := syntax.child(let, "pattern")):
        yield Draft(title, site.document, [*changes, Change(let.start_byte, pattern.start_byte, "let ")])


def borrow_without_manually_drop(site: Site) -> Iterator[Draft]:
    """In `&mut *ManuallyDrop::new(owner)` the wrapper does nothing but keep the owner from being dropped."""
    source = site.source("ManuallyDrop::new")
    place = source.call.parent if source else None
    if source and place and syntax.is_dereference(place) and (declared := site.declaration_of(source.owner)):
        title = f"borrow `{text_of(source.owner)}`, without `ManuallyDrop`"
        yield Draft(title, site.document, syntax.unwrap(place, source.owner), declared)


def assign_instead_of_write(site: Site) -> Iterator[Draft]:
    source = site.source("ptr::write", "mut_ptr::write")
    if source is None:
        return
    target, value = syntax.operands(source.call)
    is_borrow = target.type == "reference_expression"
    place = text_of(syntax.child(target, "value")) if is_borrow else f"*{text_of(target)}"
    # An assignment to a plain place, or through a reference, needs no `unsafe`.
    variables = site.code.variables(site.function)
    is_safe = is_borrow or any(v.name == text_of(target) and is_reference(v.ty) for v in variables)
    for outer in dict.fromkeys([syntax.with_wrappers(source.call)] * is_safe + [source.call]):
        changes = syntax.unwrap(outer, value, f"{place} = ")
        yield Draft("assign with `=`, which drops the old value", site.document, changes)


def assign_inside_manually_drop(site: Site) -> Iterator[Draft]:
    """Replacing the wrapper forgets what was in it. Replacing its content drops that."""
    for document, call in site.calls("new"):
        store = call.parent if text_of(syntax.child(call, "function")).endswith("ManuallyDrop::new") else None
        if store and store.type == "assignment_expression" and syntax.child(store, "right") == call:
            changes = [
                Change(store.start_byte, store.start_byte, "*"),
                *syntax.unwrap(call, syntax.operands(call)[0]),
            ]
            yield Draft(
                "assign to what the `ManuallyDrop` holds, which drops the old value", document, changes
            )
