"""Edits to code that already frees, but too little or too seldom."""

from collections.abc import Iterator

from tree_sitter import Node

from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.shapes import is_raw_pointer, name_of
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Document
from rcanary_ci.repair.frees import deallocator, nested
from rcanary_ci.repair.site import Draft, Site
from rcanary_ci.source import text_of, walk, words

_MAY_SKIP = ("match_expression", "binary_expression", *syntax.LOOPS, *syntax.BODIES)
_NEVER_ALLOCATE = words(
    "Some as_mut as_ptr as_ref cast drop drop_in_place get get_mut is_null is_some load read take unwrap"
)


def rebuild_instead_of_emptying(site: Site) -> Iterator[Draft]:
    """`drop_in_place` and `read` take the content out of a box, and leave the box."""
    free = deallocator(site)
    forgotten = site.source("mem::forget")
    if not (free.name == "Box::from_raw" if free else forgotten):
        return
    # A forgotten value may have held a box in a field, whose release is then no step of the finding.
    holder = f"{text_of(forgotten.owner)}." if forgotten and not free else ""
    for document, call in site.calls("drop_in_place", "read", in_helpers=not holder):
        given, types = syntax.operands(call), site.code.parameters(document, call)
        if len(given) != 1 or given[0].type == "reference_expression" or not any(map(is_raw_pointer, types)):
            continue
        if not text_of(given[0]).startswith(holder):
            continue
        name, end = syntax.callee_name(call), ".as_ptr())" if name_of(types[0]) == std.NON_NULL else ")"
        if name == "drop_in_place":
            before, after = "drop(Box::from_raw(", f"{end})"
        elif call.parent and call.parent.type == "field_expression":
            before, after = "(*Box::from_raw(", f"{end})"
        else:
            before, after = "*Box::from_raw(", end
        title = f"rebuild the `Box` instead of calling `{name}`, which leaves its memory"
        yield Draft(title, document, syntax.unwrap(call, given[0], before, after))


def drop_before_deallocating(site: Site) -> Iterator[Draft]:
    """Only later in the source's own block, since no proof would notice a path on which it holds nothing."""
    written, document = site.source("ptr::write", "mut_ptr::write"), site.document
    boxed = site.binding if site.source("Box::into_raw") else None
    start = boxed[0] if boxed else syntax.ignoring(written.call) if written else None
    name = boxed[1] if boxed else text_of(written.owner) if written else ""
    if not (start and name.isidentifier()):
        return
    for call in (c for later in syntax.later_statements(start) for c in syntax.calls(later, "dealloc")):
        statement = syntax.statement_of(call)
        if statement and [text_of(syntax.without_casts(each)) for each in syntax.operands(call)[:1]] == [
            name
        ]:
            code = f"{name}.drop_in_place()"
            code = code if syntax.is_unsafe_context(statement, site.edition) else f"unsafe {{ {code} }}"
            change = syntax.prepend(document, statement, f"{code};")
            yield Draft("drop the value before its memory is freed", document, [change])


def rebuild_instead_of_borrowing(site: Site) -> Iterator[Draft]:
    """The last look at a box, as at a node that is being unlinked, can own it."""
    free = deallocator(site)
    for document, block in site.blocks() if free and free.name == "Box::from_raw" else ():
        for borrow in (node for node in walk(block) if node.type == "reference_expression"):
            place, bound = syntax.child(borrow, "value"), syntax.binding(syntax.with_wrappers(borrow))
            if bound and place and syntax.is_dereference(place) and not syntax.is_mutable(borrow):
                changes = syntax.unwrap(borrow, syntax.children(place)[0], "Box::from_raw(", ")")
                yield Draft(f"let `{bound[1]}` own the `Box`, instead of borrowing it", document, changes)


def free_more_often(site: Site) -> Iterator[Draft]:
    """A free under a test too many, under a test of something else, or of a list's first node alone."""
    free = deallocator(site)
    for document, call in site.calls(free.last_name) if free else ():
        branch = syntax.enclosing(call, "if_expression")
        condition, body = syntax.child(branch, "condition"), syntax.child(branch, "consequence")
        if not (branch and condition and body and syntax.contains(body, call)):
            continue
        if not syntax.child(branch, "alternative"):
            yield from _loosened(document, call, branch, condition, body)
        yield from _moved_out(document, call, branch, condition, body)


def _loosened(document: Document, call: Node, branch: Node, condition: Node, body: Node) -> Iterator[Draft]:
    """The whole `if` is replaced, so that the proof takes its free for a new one."""
    rest = document.text(condition.end_byte, branch.end_byte)
    if _would_end(call, condition, body):
        loop = syntax.replace(branch, f"while {text_of(condition)}{rest}")
        yield Draft("free every node, and not only the first", document, [loop])
    elif text_of(syntax.child(condition, "operator")) == "&&" and text_of(body).count(";") == 1:
        for kept in map(text_of, filter(syntax.is_plain, syntax.children(condition))):
            yield Draft(
                f"free it whenever `{kept}` holds", document, [syntax.replace(branch, f"if {kept}{rest}")]
            )


def _would_end(free: Node, condition: Node, body: Node) -> bool:
    """A proof sees nothing of a path that never leaves a loop, so the loop's form must show that it ends.

    It does if every pass frees a block, which is proved to be another each time, and none can allocate.
    """
    stores = (node for node in walk(body) if node.type == "assignment_expression")
    advances = any(text_of(syntax.child(store, "left")) in text_of(condition) for store in stores)
    calls = (node for part in (condition, body) for node in walk(part) if node.type == "call_expression")
    others = (
        call for call in calls if call != free and "Layout::" not in text_of(syntax.child(call, "function"))
    )
    skips = any(node.type in _MAY_SKIP for node in walk(body) if syntax.contains(node, free))
    is_plain = all(syntax.callee_name(call) in _NEVER_ALLOCATE for call in others)
    return advances and is_plain and not skips and "continue" not in words(text_of(body))


def _moved_out(document: Document, call: Node, branch: Node, condition: Node, body: Node) -> Iterator[Draft]:
    statement, outer = syntax.statement_of(call), syntax.statement_of(branch)
    if not (statement and outer) or statement.parent != body or syntax.is_value(statement):
        return
    for pointer in (text_of(syntax.without_casts(each)) for each in syntax.operands(call)[:1]):
        if len(syntax.children(body)) > 1 and pointer not in text_of(condition):
            code = nested(f"if !{pointer}.is_null()", [text_of(statement)])
            changes = [syntax.remove(document, statement), syntax.insert_after(document, outer, code)]
            yield Draft(f"free `{pointer}` whatever the test says", document, changes)
