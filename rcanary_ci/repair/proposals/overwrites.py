"""Edits that free the pointer which a store displaces, or which a call hands back unheeded."""

from collections.abc import Iterator

from tree_sitter import Node

from rcanary_ci.analysis.types.fields import type_of_place
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Primitive, Type
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change, Document
from rcanary_ci.repair.frees import deallocator, mentions_null, writers
from rcanary_ci.repair.site import Draft, Site
from rcanary_ci.source import text_of

# For each store, the method that also returns the old value.
_EXCHANGES = {"store": "swap", "set": "replace"}
_ORDERINGS = ("Relaxed", "Release")


def free_old_value(site: Site) -> Iterator[Draft]:
    for step in site.finding.lost if not _is_set_once(site) else ():
        document, function = site.code[step.span.path], site.code.function_at(step.span)
        node = document.node_at(step.span)
        if node is None or function is None:
            continue
        if node.type != "call_expression":
            node = (
                node
                if node.type == "assignment_expression"
                else syntax.enclosing(node, "assignment_expression")
            )
        if node and node.type == "assignment_expression":
            yield from _before_assignment(site, document, function, node)
        elif node and syntax.callee_name(node) in _EXCHANGES and syntax.receiver(node):
            yield from _exchange(site, document, node)


def _is_set_once(site: Site) -> bool:
    """A global that nothing frees, and whose setter has one caller, may be meant to last."""
    program, free, setter = site.code.program, deallocator(site), site.function
    if not (free and setter) or not program.statics_of(setter):
        return False
    name = text_of(syntax.child(syntax.enclosing(site.call, "function_item") if site.call else None, "name"))
    calls = syntax.calls(site.document.tree, name)
    repeated = len(calls) != 1 or syntax.enclosing(calls[0], *syntax.LOOPS) is not None
    return not repeated and not syntax.calls(site.document.tree, free.name.rpartition("::")[2])


def _before_assignment(
    site: Site, document: Document, function: Function, assignment: Node
) -> Iterator[Draft]:
    """The old pointer is freed last, since the new value may be made from it, or fail to be made."""
    target, statement = syntax.child(assignment, "left"), syntax.statement_of(assignment)
    ty = _assigned_type(site, function, document, assignment)
    if not (target and statement and ty) or assignment not in (statement, *syntax.children(statement)):
        return
    if syntax.calls(target) or "(" in text_of(target).replace("(*", ""):
        return
    old = syntax.fresh_name(
        assignment, f"old_{text_of(syntax.child(target, 'field') or target).strip('*').lower()}"
    )
    old = old if old.isidentifier() and not old[-1].isdigit() else syntax.fresh_name(assignment, "old")
    for writer in writers(site, document, statement, null_first=mentions_null(document.tree)):
        for code in writer.frees(old, ty):
            changes = [
                syntax.insert_before(document, statement, [f"let {old} = {text_of(target)};"]),
                syntax.insert_after(document, statement, code),
            ]
            yield Draft(f"free what `{text_of(target)}` held before", document, changes)
        break


def _assigned_type(site: Site, function: Function, document: Document, assignment: Node) -> Type | None:
    body, span = site.code.body(function), document.span(assignment.start_byte, assignment.end_byte)
    assigned = (
        [s for block in body.blocks for s in block.statements if isinstance(s, ops.Assign) and s.span == span]
        if body
        else []
    )
    return type_of_place(body, assigned[0].place) if body and assigned else None


def _exchange(site: Site, document: Document, call: Node) -> Iterator[Draft]:
    made = site.code.call_at(document.span(call.start_byte, call.end_byte))
    signature = made.callee.signature if made and isinstance(made.callee, ops.FnRef) else None
    method = syntax.child(syntax.child(call, "function"), "field")
    if signature is None or method is None or len(signature.params) < 2:
        return
    changes = [syntax.replace(method, _EXCHANGES[text_of(method)])]
    for ordering in syntax.operands(call)[2:]:
        # Whoever frees the old value has to see what its writer wrote.
        name = syntax.child(ordering, "name") or ordering
        changes += [syntax.replace(name, "AcqRel")] if text_of(name) in _ORDERINGS else []
    yield from _with_result_freed(
        site, document, call, signature.params[1], changes, "take the old pointer out, and free it"
    )


def free_ignored_result(site: Site) -> Iterator[Draft]:
    for function in site.functions():
        document = site.code[function.span.path]
        for made, ty in site.code.calls(function):
            call = document.node_at(made.span) if made.span.path == document.path else None
            if (
                call
                and call.type == "call_expression"
                and ty
                and not isinstance(ty, Primitive)
                and _ignoring(call)
            ):
                yield from _with_result_freed(
                    site, document, call, ty, [], f"free what `{syntax.callee_name(call)}` returns"
                )


def _ignoring(call: Node) -> Node | None:
    parent = syntax.with_wrappers(call).parent
    unnamed = (
        parent is not None
        and parent.type == "let_declaration"
        and text_of(syntax.child(parent, "pattern")) == "_"
    )
    return (
        parent
        if parent and (unnamed or (parent.type == "expression_statement" and text_of(parent).endswith(";")))
        else None
    )


def _with_result_freed(
    site: Site, document: Document, call: Node, ty: Type, changes: list[Change], title: str
) -> Iterator[Draft]:
    value, old = syntax.with_wrappers(call), syntax.fresh_name(call, "old")
    statement = _ignoring(call)
    for writer in writers(site, document, statement or value, null_first=mentions_null(document.tree)):
        for code in writer.frees(old, ty):
            if statement:
                bound = Change(statement.start_byte, value.start_byte, f"let {old} = ")
                yield Draft(
                    title, document, [bound, *changes, syntax.insert_after(document, statement, code)]
                )
                continue
            indent = syntax.indentation(document, value)
            opening = syntax.laid_out(document, ["{", f"\tlet {old} = "], indent)
            closing = syntax.laid_out(document, [";", *(f"\t{line}" for line in code), "}"], indent)
            first, last = syntax.unwrap(value, value, opening, closing)
            yield Draft(title, document, [first, *changes, last])
        break
