"""Edits that add a free to the path that loses the value."""

from collections.abc import Iterator

from tree_sitter import Node

from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.shapes import name_of
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Pointer, Primitive, Type
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change, Document
from rcanary_ci.repair.frees import Code, deallocator, mentions_null, writers
from rcanary_ci.repair.site import Draft, Site, Variable
from rcanary_ci.source import text_of, walk

_LEAVES = ("return_expression", "break_expression", "continue_expression")


def rebuild_instead(site: Site) -> Iterator[Draft]:
    """`drop_in_place` and `read` take the content out of a box, and leave the box."""
    free = deallocator(site)
    if free and free.name != "Box::from_raw":
        return
    for function in site.functions():
        document, block = site.code[function.span.path], site.code.block_of(function)
        for call in syntax.calls(block, "drop_in_place", "read") if block else ():
            given = syntax.operands(call)
            ty = _type_of_argument(site, document, call)
            if len(given) != 1 or not ((isinstance(ty, Pointer) and ty.raw) or name_of(ty) == std.NON_NULL):
                continue
            if given[0].type == "reference_expression":
                continue
            suffix = ".as_ptr())" if name_of(ty) == std.NON_NULL else ")"
            name = syntax.callee_name(call)
            before, after = (
                ("*Box::from_raw(", suffix) if name == "read" else ("drop(Box::from_raw(", f"{suffix})")
            )
            if name == "read" and call.parent and call.parent.type == "field_expression":
                before, after = f"({before}", f"{after})"
            title = f"rebuild the `Box` instead of calling `{name}`, which leaves its memory"
            yield Draft(title, document, syntax.unwrap(call, given[0], before, after))


def _type_of_argument(site: Site, document: Document, node: Node) -> Type | None:
    call = site.code.call_at(document.span(node.start_byte, node.end_byte))
    signature = call.callee.signature if call and isinstance(call.callee, ops.FnRef) else None
    return signature.params[0] if signature and signature.params else None


def widen_condition(site: Site) -> Iterator[Draft]:
    """A free that is there, but runs too seldom: under a test too many, or once for a whole list."""
    free = deallocator(site)
    for function in site.functions() if free else ():
        document, block = site.code[function.span.path], site.code.block_of(function)
        for call in syntax.calls(block, free.name.rpartition("::")[2]) if block and free else ():
            branch = syntax.enclosing(call, "if_expression")
            condition, body = syntax.child(branch, "condition"), syntax.child(branch, "consequence")
            if not (branch and condition and body and syntax.contains(body, call)) or syntax.child(
                branch, "alternative"
            ):
                continue
            if site.is_destructor(function) and any(
                node.type == "assignment_expression" for node in walk(body)
            ):
                loop = Change(branch.start_byte, branch.start_byte + len("if"), "while")
                whole = Change(
                    branch.start_byte, branch.end_byte, "while" + document.text(loop.end, branch.end_byte)
                )
                yield Draft("free every node, and not only the first", document, [whole])
            elif text_of(syntax.child(condition, "operator")) == "&&" and text_of(body).count(";") == 1:
                for kept in filter(syntax.is_plain, syntax.children(condition)):
                    text = (
                        document.text(branch.start_byte, condition.start_byte)
                        + text_of(kept)
                        + document.text(condition.end_byte, branch.end_byte)
                    )
                    yield Draft(
                        f"free it whenever `{text_of(kept)}` holds", document, [syntax.replace(branch, text)]
                    )


def free_unconditionally(site: Site) -> Iterator[Draft]:
    """A free that stands under a test of something else moves out from under it."""
    free = deallocator(site)
    for function in site.functions() if free else ():
        document, block = site.code[function.span.path], site.code.block_of(function)
        for call in syntax.calls(block, free.name.rpartition("::")[2]) if block and free else ():
            statement, branch = syntax.statement_of(call), syntax.enclosing(call, "if_expression")
            body, outer = syntax.child(branch, "consequence"), syntax.statement_of(branch) if branch else None
            pointer = text_of(syntax.without_casts(syntax.operands(call)[0])) if syntax.operands(call) else ""
            if not (
                statement and outer and body and statement.parent == body and text_of(statement).endswith(";")
            ):
                continue
            if len(syntax.children(body)) > 1 and pointer not in text_of(syntax.child(branch, "condition")):
                code = [f"if !{pointer}.is_null() {{", f"\t{text_of(statement)}", "}"]
                changes = [syntax.remove(document, statement), syntax.insert_after(document, outer, code)]
                yield Draft(f"free `{pointer}` whatever the test says", document, changes)


def free_at_exits(site: Site) -> Iterator[Draft]:
    """Frees a variable at the exits that the finding names, at the end of its scope, or at every exit."""
    later: list[Draft] = []
    for function in site.functions():
        document = site.code[function.span.path]
        for variable in () if site.is_destructor(function) else _holders(site, function):
            scope = _scope(variable)
            if scope is None:
                continue
            exits = _exits(site, variable, scope)
            named = [each for each in exits if _is_lost_at(site, document, each)]
            choices = [(named, False)] * bool(named) + [(exits, False)] * (len(exits) > len(named) > 0)
            choices += [([], True)] + [(exits, True)] * bool(exits)
            for writer in writers(
                site,
                document,
                syntax.children(scope)[-1] if scope.type == "block" and syntax.children(scope) else scope,
                null_first=mentions_null(syntax.body_around(scope) or scope),
            ):
                for code in writer.frees(variable.name, variable.ty):
                    for rank, (chosen, at_end) in enumerate(choices):
                        changes = [
                            c
                            for each in chosen
                            for c in _before_exit(site, document, variable, each, writer.tests_null, code)
                        ]
                        changes += _at_end(document, scope, variable.name, code) if at_end else []
                        where = (
                            "at the end of its scope"
                            if at_end and not chosen
                            else "on this path too"
                            if not at_end
                            else "wherever its scope is left"
                        )
                        draft = Draft(f"free `{variable.name}` {where}", document, changes)
                        if rank == 0:
                            yield draft
                        else:
                            later.append(draft)
                break
    yield from later


def free_on_failure(site: Site) -> Iterator[Draft]:
    """A call that takes the pointer only if it succeeds."""
    variables = list(site.code.variables(site.function))
    for pointer in _holders(site, site.function):
        for outcome in variables:
            let = outcome.node.parent
            value = syntax.child(let, "value") if let and let.type == "let_declaration" else None
            if not (let and value and syntax.mentions(value, pointer.name)):
                continue
            failed = {std.RESULT: f"{outcome.name}.is_err()", std.OPTION: f"{outcome.name}.is_none()"}.get(
                name_of(outcome.ty)
            )
            failed = f"!{outcome.name}" if outcome.ty == Primitive("bool") else failed
            for writer in writers(site, site.document, let, null_first=False) if failed else ():
                for code in writer.frees(pointer.name, pointer.ty):
                    lines = [f"if {failed} {{", *(f"\t{line}" for line in code), "}"]
                    title = f"free `{pointer.name}` if the call did not take it"
                    yield Draft(title, site.document, [syntax.insert_after(site.document, let, lines)])


def _holders(site: Site, function: Function | None) -> list[Variable]:
    """Those that are declared last come first, after the one that is given the source's result."""
    bound = syntax.binding(syntax.with_wrappers(site.call, casts=True)) if site.call else None
    variables = list(site.code.variables(function))[::-1]
    holders = [variable for variable in variables if not isinstance(variable.ty, Primitive)]
    return sorted(holders, key=lambda variable: not (bound and syntax.contains(bound[0], variable.node)))


def _scope(variable: Variable) -> Node | None:
    """The block or the arm in which the variable is visible."""
    declaration = syntax.enclosing(
        variable.node,
        "let_declaration",
        "match_arm",
        "let_condition",
        "for_expression",
        "function_item",
        "closure_expression",
    )
    if declaration is None:
        return None
    if declaration.type == "let_declaration":
        return declaration.parent
    if declaration.type == "let_condition":
        declaration = syntax.enclosing(declaration, "if_expression", "while_expression")
    return (
        syntax.child(declaration, "consequence")
        or syntax.child(declaration, "body")
        or syntax.child(declaration, "value")
    )


def _exits(site: Site, variable: Variable, scope: Node) -> list[Node]:
    """Those that leave the scope after the declaration and the source, with no free on the way there."""
    free = deallocator(site)
    frees = syntax.calls(scope, free.name.rpartition("::")[2]) if free else []
    frees = [call for call in frees if syntax.mentions(call, variable.name)]
    declaration = syntax.enclosing(variable.node, "let_declaration")
    start = declaration.end_byte if declaration and declaration.parent == scope else scope.start_byte
    found = []
    for node in walk(scope):
        if (
            node.type not in syntax.EXITS
            or node.start_byte < start
            or syntax.body_around(node) != syntax.body_around(scope)
        ):
            continue
        loop = syntax.enclosing(node, *syntax.LOOPS)
        stays = (
            node.type in _LEAVES[1:]
            and loop is not None
            and syntax.contains(scope, loop)
            and "'" not in text_of(node)
        )
        tested = syntax.child(syntax.enclosing(node, "if_expression"), "condition")
        failed = tested is not None and (
            text_of(tested) == f"{variable.name}.is_null()"
            or (site.call is not None and syntax.contains(tested, site.call))
        )
        blocks = (
            syntax.enclosing(syntax.statement_of(syntax.with_wrappers(call)) or call, "block")
            for call in frees
            if call.start_byte < node.end_byte
        )
        if not stays and not failed and not any(block and syntax.contains(block, node) for block in blocks):
            found.append(node)
    return found


def _is_lost_at(site: Site, document: Document, node: Node) -> bool:
    spans = (step.span for step in site.finding.lost if step.span.path == document.path)
    return any(
        start < node.end_byte and node.start_byte < end and end <= node.end_byte + 1
        for start, end in map(document.range, spans)
    )


def _before_exit(
    site: Site, document: Document, variable: Variable, node: Node, tests_null: bool, code: Code
) -> list[Change]:
    in_unsafe = syntax.is_unsafe_context(node, site.edition)
    code = _for_context(code, in_unsafe=in_unsafe)
    if node.type == "try_expression":
        return _on_error(site, document, node, code)
    value = next((each for each in syntax.children(node) if each.type != "label"), None)
    statement = syntax.statement_of(node)
    alone = statement is not None and (statement == node or syntax.children(statement) == [node])
    if value and not _is_independent(value, variable.name):
        name = syntax.fresh_name(node, "result")
        code = [f"let {name} = {text_of(value)};", *code]
        changes = [syntax.replace(value, name)]
    else:
        changes = []
    if statement and alone:
        return [syntax.insert_before(document, statement, code), *changes]
    opening = syntax.laid_out(
        document, ["{", *(f"\t{line}" for line in code), "\t"], syntax.indentation(document, node)
    )
    closing = f"\n{syntax.indentation(document, node)}}}"
    return [
        Change(node.start_byte, node.start_byte, opening),
        *changes,
        Change(node.end_byte, node.end_byte, closing),
    ]


def _for_context(code: Code, *, in_unsafe: bool) -> Code:
    """An exit may lie in an `unsafe` block that its scope does not."""
    return (
        [line.replace("unsafe { ", "").replace(" })", ")").replace(" };", ";") for line in code]
        if in_unsafe
        else code
    )


def _on_error(site: Site, document: Document, node: Node, code: Code) -> list[Change]:
    """`?` becomes the `match` that it stands for."""
    operand = syntax.children(node)[0]
    body = site.code.body(site.code.function_at(document.span(node.start_byte, node.end_byte)))
    if body and name_of(body.locals[0].ty) == std.OPTION:
        good, bad, leave = "Some(value)", "None", "return None;"
    else:
        good, bad, leave = "Ok(value)", "Err(error)", "return Err(error.into());"
    arms = [
        " {",
        f"\t{good} => value,",
        f"\t{bad} => {{",
        *(f"\t\t{line}" for line in [*code, leave]),
        "\t}",
        "}",
    ]
    tight = node.parent is not None and node.parent.type not in (
        "let_declaration",
        "arguments",
        "expression_statement",
        "assignment_expression",
        "compound_assignment_expr",
    )
    text = syntax.laid_out(document, arms, syntax.indentation(document, node))
    return syntax.unwrap(node, operand, "(" * tight + "match ", text + ")" * tight)


def _at_end(document: Document, scope: Node, name: str, code: Code) -> list[Change]:
    statements = syntax.children(scope) if scope.type == "block" else [scope]
    last = statements[-1] if statements else None
    if last is None or (scope.type == "block" and (not syntax.is_value(last) or _has_no_value(last))):
        return [syntax.append(document, scope, code)]
    result = syntax.fresh_name(scope, "result")
    independent = _is_independent(last, name)
    if scope.type != "block":
        indent = syntax.indentation(document, scope)
        lines = [*code, text_of(last)] if independent else [f"let {result} = {text_of(last)};", *code, result]
        return [
            syntax.replace(
                scope, syntax.laid_out(document, ["{", *(f"\t{line}" for line in lines), "}"], indent)
            )
        ]
    if independent:
        return [syntax.insert_before(document, last, code)]
    after = f";{syntax.separator(document, last)}{syntax.statements_at(document, last, [*code, result])}"
    return syntax.unwrap(last, last, f"let {result} = ", after)


def _has_no_value(statement: Node) -> bool:
    node = syntax.children(statement)[0] if statement.type == "expression_statement" else statement
    if node.type == "unsafe_block":
        return text_of(node)[:-1].rstrip().endswith(";")
    return node.type in ("for_expression", "while_expression") or (
        node.type == "if_expression" and not syntax.child(node, "alternative")
    )


def _is_independent(value: Node, name: str) -> bool:
    """A guess at whether it can be worked out after the free."""
    wrappers = all(syntax.callee_name(n)[:1].isupper() for n in walk(value) if n.type == "call_expression")
    simple = not any(
        n.type in ("unsafe_block", "unary_expression", "macro_invocation", "block") for n in walk(value)
    )
    return wrappers and simple and not syntax.mentions(value, name)
