"""Edits that add a free to the path that loses the value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tree_sitter import Node

from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Pointer, Primitive, Type
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change, Document
from rcanary_ci.repair.frees import Code, deallocator, frees_at, mentions_null, nested
from rcanary_ci.repair.safety.traits import OPTION, RESULT, name_of
from rcanary_ci.repair.site import Draft, Site, Variable
from rcanary_ci.source import text_of, walk

_DECLARATIONS = ("let_declaration", "match_arm", "let_condition", "for_expression", *syntax.BODIES)
_TAKES_ANY_EXPRESSION = ("let_declaration", "arguments", "expression_statement", "assignment_expression")
_FAILED = {RESULT: "{}.is_err()", OPTION: "{}.is_none()"}


def free_at_exits(site: Site) -> Iterator[Draft]:
    """Every variable's likeliest edit comes before any variable's next."""
    drafts = [
        list(_Holder(site, site.code[function.span.path], variable, scope).drafts())
        for function in site.functions()
        for variable in _holders(site, function)
        if not site.is_destructor(function) and (scope := _scope(variable))
    ]
    yield from (draft for each in drafts for draft in each[:1])
    yield from (draft for each in drafts for draft in each[1:])


def free_in_helper(site: Site) -> Iterator[Draft]:
    """A function that is given the pointer to wrap or to free can leave before it does."""
    for helper in site.helpers():
        for variable in site.code.variables(helper):
            is_parameter = syntax.enclosing(variable.node, "parameter") is not None
            if is_parameter and isinstance(variable.ty, Pointer) and (scope := _scope(variable)):
                yield from _Holder(site, site.code[helper.span.path], variable, scope).at_early_exits()


def free_before_reassigning(site: Site) -> Iterator[Draft]:
    """The old pointer is freed last, since the new value may be made from it, or fail to be made."""
    store = syntax.with_wrappers(site.call, casts=True).parent if site.call else None
    body, document = syntax.body_around(store) if store else None, site.document
    name = text_of(syntax.child(store, "pattern") or syntax.child(store, "left"))
    for use in syntax.mentions(body, name) if body and store else ():
        assignment, statement = use.parent, syntax.statement_of(use)
        is_assigned = (
            assignment and assignment.type == "assignment_expression" and assignment.children[0] == use
        )
        if not (assignment and statement and is_assigned and syntax.children(statement) == [assignment]):
            continue
        ty, old = site.code.assigned_type(document, assignment), syntax.fresh_name(use, f"old_{name}")
        if ty and body and (assignment != store or syntax.enclosing(use, *syntax.LOOPS)):
            for code in frees_at(site, document, use, old, ty, tests_null=mentions_null(body)):
                saving = syntax.prepend(document, statement, f"let {old} = {name};")
                changes = [saving, syntax.insert_after(document, statement, code)]
                yield Draft(f"free what `{name}` held before", document, changes)


def free_on_failure(site: Site) -> Iterator[Draft]:
    """A call that takes the pointer only if it succeeds."""
    for outcome in site.code.variables(site.function):
        let = outcome.node.parent
        value = syntax.child(let, "value") if let and let.type == "let_declaration" else None
        test = _failure(outcome.ty)
        if not (let and value and test):
            continue
        for name, ty, _ in (
            each for each in _holders(site, site.function) if syntax.mentions(value, each.name)
        ):
            for code in frees_at(site, site.document, let, name, ty, tests_null=False):
                change = syntax.insert_after(
                    site.document, let, nested(f"if {test.format(outcome.name)}", code)
                )
                yield Draft(f"free `{name}` if the call did not take it", site.document, [change])


def _failure(outcome: Type | None) -> str | None:
    """The test for it, with a placeholder for the outcome's name."""
    return "!{}" if outcome == Primitive("bool") else _FAILED.get(name_of(outcome))


def _holders(site: Site, function: Function | None) -> list[Variable]:
    """The variable that is given the source's result, and then those that are declared last."""
    variables = [each for each in site.code.variables(function) if not isinstance(each.ty, Primitive)][::-1]
    return sorted(variables, key=lambda each: not (site.binding and site.binding[0] == each.node.parent))


def _scope(variable: Variable) -> Node | None:
    """The block or the arm in which the variable is visible."""
    declaration = syntax.enclosing(variable.node, *_DECLARATIONS)
    if declaration and declaration.type == "let_declaration":
        return declaration.parent
    if declaration and declaration.type == "let_condition":
        declaration = syntax.enclosing(declaration, "if_expression", "while_expression")
    return next(
        filter(None, (syntax.child(declaration, part) for part in ("consequence", "body", "value"))), None
    )


@dataclass
class _Holder:
    """A variable that may hold the lost pointer."""

    site: Site
    document: Document
    variable: Variable
    scope: Node

    def _exits(self) -> list[Node]:
        return [node for node in walk(self.scope) if self._leaves(node) and not self._has_nothing(node)]

    def at_early_exits(self) -> Iterator[Draft]:
        if exits := self._exits():
            yield from self._draft("before the early exit", exits, at_end=False)

    def drafts(self) -> Iterator[Draft]:
        exits = self._exits()
        named = [node for node in exits if self.site.is_lost_in(self.document, node)]
        if named:
            yield from self._draft("on this path too", named, at_end=False)
            yield from self._draft("on these paths too", exits, at_end=False)
        if self._can_free_at_end():
            yield from self._draft("at the end of its scope", [], at_end=True)
            yield from self._draft("wherever its scope is left", exits, at_end=True)

    def _can_free_at_end(self) -> bool:
        """The temporaries of a nested block's value outlive the block, which they would not in a `let`."""
        last = next(reversed(syntax.children(self.scope)), None)
        parent = self.scope.parent.type if self.scope.parent else ""
        ends_temporaries = parent in (
            *syntax.BODIES,
            *syntax.LOOPS,
            "match_arm",
            "if_expression",
            "else_clause",
        )
        return ends_temporaries or last is None or not _has_value(last) or self._is_independent(last)

    def _draft(self, where: str, exits: Sequence[Node], *, at_end: bool) -> Iterator[Draft]:
        name, ty, _ = self.variable
        null = mentions_null(syntax.body_around(self.scope) or self.scope)
        places = [*exits, *[self.scope] * at_end]
        frees = [frees_at(self.site, self.document, place, name, ty, tests_null=null) for place in places]
        for codes in zip(*frees, strict=True):
            changes = [c for node, code in zip(exits, codes, strict=False) for c in self._before(node, code)]
            changes += self._at_end(codes[-1]) if at_end else []
            yield Draft(f"free `{name}` {where}", self.document, changes)

    def _leaves(self, node: Node) -> bool:
        if node.type not in syntax.EXITS or syntax.body_around(node) != syntax.body_around(self.scope):
            return False
        let = syntax.enclosing(self.variable.node, "let_declaration")
        if let and let.parent == self.scope and node.start_byte < let.end_byte:
            return False
        loop = syntax.enclosing(node, *syntax.LOOPS)
        goes_to_loop = node.type in ("break_expression", "continue_expression") and "'" not in text_of(node)
        return not (goes_to_loop and loop and syntax.contains(self.scope, loop))

    def _has_nothing(self, node: Node) -> bool:
        """Whether the exit is for a failed allocation, or has a free on the way to it."""
        name, free = self.variable.name, deallocator(self.site)
        tested = syntax.child(syntax.enclosing(node, "if_expression"), "condition")
        if tested and (
            text_of(tested) == f"{name}.is_null()" or syntax.contains(tested, self.site.call or node)
        ):
            return True
        frees = syntax.calls(self.scope, free.last_name) if free else []
        earlier = (call for call in frees if call.start_byte < node.end_byte and syntax.mentions(call, name))
        statements = filter(None, map(syntax.outer_statement, earlier))
        return any(each.parent and syntax.contains(each.parent, node) for each in statements)

    def _before(self, node: Node, code: Code) -> list[Change]:
        if node.type == "try_expression":
            return self._on_error(node, code)
        changes = []
        for value in (each for each in syntax.children(node) if each.type != "label"):
            if not self._is_independent(value):
                result = syntax.fresh_name(node, "result")
                code, changes = [f"let {result} = {text_of(value)};", *code], [syntax.replace(value, result)]
        statement = syntax.statement_of(node)
        if statement and (statement == node or syntax.children(statement) == [node]):
            return [syntax.insert_before(self.document, statement, code), *changes]
        opening, closing = syntax.in_new_block(self.document, node, [*code, ""], [""])
        return [opening, *changes, closing]

    def _on_error(self, node: Node, code: Code) -> list[Change]:
        """`?` becomes the `match` that it stands for."""
        span = self.document.span(node.start_byte, node.end_byte)
        body = self.site.code.body(self.site.code.function_at(span))
        if body and name_of(body.locals[0].ty) == OPTION:
            arms = ["Some(value) => value,", *nested("None =>", [*code, "return None;"])]
        else:
            arms = ["Ok(value) => value,", *nested("Err(error) =>", [*code, "return Err(error.into());"])]
        text = syntax.laid_out(self.document, nested("", arms), syntax.indentation(self.document, node))
        tight = node.parent is not None and node.parent.type not in _TAKES_ANY_EXPRESSION
        start, rest = syntax.unwrap(
            node, syntax.children(node)[0], "(" * tight + "match ", text + ")" * tight
        )
        # The frees follow the `match`'s first line and one line of each arm.
        lines = rest.text.splitlines(keepends=True)
        opening, frees, closing = map("".join, (lines[:3], lines[3 : 3 + len(code)], lines[3 + len(code) :]))
        return [
            start._replace(is_inert=True),
            Change(rest.start, rest.start, opening, is_inert=True),
            Change(rest.start, rest.start, frees),
            Change(rest.start, rest.end, closing, is_inert=True),
        ]

    def _at_end(self, code: Code) -> list[Change]:
        document, scope = self.document, self.scope
        last = next(reversed(syntax.children(scope)), None) if scope.type == "block" else scope
        if last is None or (last != scope and not _has_value(last)):
            return [syntax.append(document, scope, code)]
        result = syntax.fresh_name(scope, "result")
        before, after = [f"let {result} = "], [";", *code, result]
        if self._is_independent(last):
            before, after = [*code, ""], [""]
        if last == scope:
            return syntax.in_new_block(document, last, before, after)
        return syntax.unwrap(
            last, last, *(syntax.statements_at(document, last, each) for each in (before, after))
        )

    def _is_independent(self, value: Node) -> bool:
        """A guess at whether it can be worked out after the free."""
        for node in walk(value):
            is_call = node.type == "call_expression" and not syntax.callee_name(node)[:1].isupper()
            if is_call or node.type in ("unary_expression", "macro_invocation", "block"):
                return False
        return not syntax.mentions(value, self.variable.name)


def _has_value(statement: Node) -> bool:
    node = syntax.children(statement)[0] if statement.type == "expression_statement" else statement
    if not syntax.is_value(statement) or node.type in ("for_expression", "while_expression"):
        return False
    if node.type == "unsafe_block":
        return not text_of(node)[:-1].rstrip().endswith(";")
    return node.type != "if_expression" or syntax.child(node, "alternative") is not None
