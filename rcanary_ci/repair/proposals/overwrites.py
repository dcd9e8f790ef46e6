"""Edits that free the pointer which a store displaces, or which a call hands back unheeded."""

from collections.abc import Iterator

from tree_sitter import Node

from rcanary_ci.mir.ir.types import Type
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change, Document
from rcanary_ci.repair.frees import deallocator, frees_at, mentions_null
from rcanary_ci.repair.site import Draft, Site
from rcanary_ci.source import text_of

# For each store, the method that also returns the old value.
_EXCHANGES = {"store": "swap", "set": "replace"}


def free_old_value(site: Site) -> Iterator[Draft]:
    for step in site.finding.lost if not _is_set_once(site) else ():
        document = site.code[step.span.path]
        node = document.node_at(step.span)
        if node and node.type == "call_expression" and syntax.callee_name(node) in _EXCHANGES:
            yield from _exchange(site, document, node)
        elif node and node.type == "assignment_expression":
            yield from _around_assignment(site, document, node)
        elif node and (assignment := syntax.enclosing(node, "assignment_expression")):
            yield from _around_assignment(site, document, assignment)


def free_before_reassigning(site: Site) -> Iterator[Draft]:
    """The variable that has the pointer is assigned again: later, or in a loop or a closure."""
    store = syntax.with_wrappers(site.call, casts=True).parent if site.call else None
    body = syntax.body_around(store) if store else None
    variable = syntax.child(store, "pattern") or syntax.child(store, "left")
    for use in syntax.mentions(body, text_of(variable)) if body and variable else ():
        if (assignment := use.parent) and assignment.type == "assignment_expression":
            is_again = assignment != store or syntax.enclosing(store, *syntax.LOOPS, "closure_expression")
            if is_again and syntax.child(assignment, "left") == use:
                yield from _around_assignment(site, site.document, assignment)


def _is_set_once(site: Site) -> bool:
    """A global that nothing frees, and whose setter has one caller, may be meant to last."""
    free, tree = deallocator(site), site.document.tree
    if not (free and site.call and site.function and site.code.program.statics_of(site.function)):
        return False
    calls = syntax.calls(tree, text_of(syntax.child(syntax.enclosing(site.call, "function_item"), "name")))
    once = len(calls) == 1 and not syntax.enclosing(calls[0], *syntax.LOOPS)
    return once and not syntax.calls(tree, free.last_name)


def _around_assignment(site: Site, document: Document, assignment: Node) -> Iterator[Draft]:
    """The old pointer is freed last, since the new value may be made from it, or fail to be made."""
    target, statement = syntax.child(assignment, "left"), syntax.statement_of(assignment)
    ty = site.code.assigned_type(document, assignment)
    if not (target and statement and ty):
        return
    if "(" in text_of(target).replace("(*", ""):
        return  # It would be worked out twice.
    last = text_of(syntax.child(target, "field") or target).strip("*").lower()
    old = syntax.fresh_name(assignment, f"old_{last}" if last.isidentifier() else "old")
    saving = f"let {old} = {text_of(target)};"
    for code in frees_at(site, document, assignment, old, ty, tests_null=mentions_null(document.tree)):
        if assignment in (statement, *syntax.children(statement)):
            changes = [
                syntax.prepend(document, statement, saving),
                syntax.insert_after(document, statement, code),
            ]
        else:  # The body of a closure or of an arm.
            changes = syntax.in_new_block(document, assignment, [saving, ""], [";", *code])
        yield Draft(f"free what `{text_of(target)}` held before", document, changes)


def _exchange(site: Site, document: Document, call: Node) -> Iterator[Draft]:
    method, types = (
        syntax.child(syntax.child(call, "function"), "field"),
        site.code.parameters(document, call),
    )
    if method is None or len(types) < 2:
        return
    changes = [syntax.replace(method, _EXCHANGES[text_of(method)])]
    for ordering in (syntax.child(each, "name") or each for each in syntax.operands(call)[2:]):
        if text_of(ordering) in (
            "Relaxed",
            "Release",
        ):  # The free has to see what the old value's writer wrote.
            changes.append(syntax.replace(ordering, "AcqRel"))
    for freed in _with_result_freed(site, document, call, types[1]):
        yield Draft("take the old pointer out, and free it", document, [*freed, *changes])


def free_ignored_result(site: Site) -> Iterator[Draft]:
    for function in site.functions():
        document = site.code[function.span.path]
        for made, ty in site.code.calls(function):
            call = document.node_at(made.span) if made.span.path == document.path else None
            if ty and call and call.type == "call_expression" and syntax.ignoring(call):
                for changes in _with_result_freed(site, document, call, ty):
                    yield Draft(f"free what `{syntax.callee_name(call)}` returns", document, changes)


def free_tested_result(site: Site) -> Iterator[Draft]:
    """As in `self.map.remove(&key).is_some()`, which asks whether there is a pointer and then drops it."""
    for document, test in site.calls("is_some", "is_none", "is_ok", "is_err"):
        call, statement = syntax.receiver(test), syntax.statement_of(test)
        if not (call and statement and call.type == "call_expression" and syntax.runs_first(call, statement)):
            continue
        span, name = document.span(*call.byte_range), syntax.fresh_name(call, "result")
        for ty in (ty for made, ty in site.code.calls(site.code.function_at(span)) if made.span == span):
            for code in frees_at(site, document, statement, name, ty, tests_null=False) if ty else ():
                saved = syntax.prepend(document, statement, f"let {name} = {text_of(call)};")
                changes = [saved, syntax.insert_before(document, statement, code), syntax.replace(call, name)]
                yield Draft(f"free what `{syntax.callee_name(call)}` returns", document, changes)


def _with_result_freed(site: Site, document: Document, call: Node, ty: Type) -> Iterator[list[Change]]:
    value, old, statement = syntax.with_wrappers(call), syntax.fresh_name(call, "old"), syntax.ignoring(call)
    for code in frees_at(site, document, value, old, ty, tests_null=mentions_null(document.tree)):
        if statement:
            bound = Change(statement.start_byte, value.start_byte, f"let {old} = ")
            yield [bound, syntax.insert_after(document, statement, code)]
        else:
            yield syntax.in_new_block(document, value, [f"let {old} = "], [";", *code])
