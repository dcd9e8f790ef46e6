"""Edits that let a destructor run which the code had turned off."""

from collections.abc import Iterator

from tree_sitter import Node

from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change
from rcanary_ci.repair.imports import spelled
from rcanary_ci.repair.proposals.rebuilds import made_safe, means_the_content
from rcanary_ci.repair.safety.traits import COLLECTIONS, WEAK, name_of
from rcanary_ci.repair.site import TO_POINTER, TO_REFERENCE, Draft, Site
from rcanary_ci.source import text_of

_UNWRAPPING = ("ManuallyDrop::drop", "ManuallyDrop::into_inner", "ManuallyDrop::take")


def drop_instead_of_forget(site: Site) -> Iterator[Draft]:
    """Also for a call of `into_raw` or `leak` whose result is ignored."""
    source = site.source("mem::forget", *TO_POINTER, *TO_REFERENCE)
    statement = syntax.ignoring(source.call) if source else None
    if not source or not (statement or site.source("mem::forget")):
        return
    declared, function = site.declaration_of(source.owner), syntax.body_around(source.call)
    if statement and declared and function and syntax.calls(function, "as_ptr", "as_mut_ptr"):
        title = f"let `{text_of(source.owner)}` be dropped at the end of its scope"
        yield Draft(title, site.document, [syntax.remove(site.document, statement)], [text_of(source.owner)])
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
        if call and text_of(syntax.child(call, "function")).endswith(_UNWRAPPING):
            taken[call] = f"drop({name})" if syntax.callee_name(call) == "drop" else name
        elif use.parent and syntax.is_dereference(use.parent):
            changes.append(syntax.replace(use.parent, name))
        elif not means_the_content(use):
            return
    changes += made_safe(taken)
    title = f"let `{name}` own its value, without `ManuallyDrop`"
    yield Draft(title, site.document, changes, [name])
    if taken and syntax.is_mutable(let) and (pattern := syntax.child(let, "pattern")):
        yield Draft(
            title, site.document, [*changes, Change(let.start_byte, pattern.start_byte, "let ")], [name]
        )


def borrow_without_manually_drop(site: Site) -> Iterator[Draft]:
    """In `&mut *ManuallyDrop::new(owner)` the wrapper does nothing but keep the owner from being dropped."""
    source = site.source("ManuallyDrop::new")
    place = source.call.parent if source else None
    if source and place and syntax.is_dereference(place) and site.declaration_of(source.owner):
        title = f"borrow `{text_of(source.owner)}`, without `ManuallyDrop`"
        yield Draft(title, site.document, syntax.unwrap(place, source.owner), [text_of(source.owner)])


def drop_field_before_forgetting(site: Site) -> Iterator[Draft]:
    """A type with a `Drop` cannot be taken apart, so its fields are read out before it is forgotten."""
    source, document = site.source("mem::forget"), site.document
    statement = syntax.ignoring(source.call) if source else None
    if not (source and statement and source.owner.type in ("identifier", "self")):
        return
    definition = site.code.program.type_def(
        name_of(next(iter(site.code.parameters(document, source.call)), None))
    )
    for field in definition.variants[0].fields if definition and definition.kind == "struct" else ():
        place = f"{text_of(source.owner)}.{field.name}"
        if name_of(field.ty) in (*COLLECTIONS, *WEAK):
            read = f"{spelled(document, 'std::ptr::read')}(&{place})"
            read = read if syntax.is_unsafe_context(statement, site.edition) else f"unsafe {{ {read} }}"
            change = syntax.prepend(document, statement, f"drop({read});")
            yield Draft(f"drop `{place}` before the rest is forgotten", document, [change])


def rebuild_instead_of_emptying(site: Site) -> Iterator[Draft]:
    """`drop_in_place` drops the content of a box, and leaves the box."""
    body = syntax.body_around(site.call) if site.call and site.source("Box::into_raw") else None
    for call in syntax.calls(body, "drop_in_place") if body else ():
        for pointer in syntax.operands(call)[:1]:
            changes = syntax.unwrap(call, pointer, "drop(Box::from_raw(", "))")
            title = "rebuild the `Box` instead of calling `drop_in_place`, which leaves its memory"
            yield Draft(title, site.document, changes)
