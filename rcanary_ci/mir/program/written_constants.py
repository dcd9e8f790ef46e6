"""Reads from the source which constants a statement uses, for the compilers that print each as `const _`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from rcanary_ci.mir.expanded.scopes import ADT_KINDS, Item, Resolution
from rcanary_ci.mir.program.contexts import BodyContext
from rcanary_ci.mir.text.legacy import UNNAMED
from rcanary_ci.source import parse, text_of
from rcanary_ci.span import Span

if TYPE_CHECKING:
    from tree_sitter import Node

_PLAIN_PATH = re.compile(r"\w+(::\w+)*")
_PATHS = ("identifier", "scoped_identifier")
# Each of these is one statement. What is nested deeper has a statement, and a span, of its own.
_OPERATIONS = {
    *("binary_expression", "unary_expression", "assignment_expression", "compound_assignment_expr"),
    *("tuple_expression", "array_expression", "range_expression", "type_cast_expression"),
}


def written_constants(names: BodyContext, scope: Item, statement: str, span: Span) -> list[str]:
    """In the order of the operands, and as a current compiler prints them."""
    root = parse(f"const _: () = {names.target.sources.text(span)};".encode())
    expression = None if root.has_error else root.named_children[0].child_by_field_name("value")
    operands = map(_bare, _operands(_bare(expression), statement)) if expression else ()
    paths = ("".join(text_of(node).split()) for node in operands if node.type in _PATHS)
    return [printed for path in paths if (printed := _printed(path, names, scope))]


def _bare(node: Node) -> Node:
    while node.type == "parenthesized_expression":
        node = next(child for child in node.named_children if not child.is_extra)
    return node


def _operands(node: Node, statement: str) -> Iterator[Node]:
    def parts(field: str) -> list[Node]:
        child = node.child_by_field_name(field)
        return child.named_children if child else []

    if node.type in _PATHS:
        yield node
    elif node.type in _OPERATIONS:
        yield from (part for part in node.named_children if part != node.child_by_field_name("length"))
    elif node.type == "call_expression":
        callee = node.child_by_field_name("function")
        yield from callee.named_children[:1] if callee and callee.type == "field_expression" else ()
        yield from parts("arguments")
    elif node.type == "struct_expression":
        # MIR has the fields in the order of their declaration.
        values = {
            text_of(p.child_by_field_name("field")): p.child_by_field_name("value") for p in parts("body")
        }
        yield from filter(None, map(values.get, re.findall(r"([\w#]+): const _\b", statement)))


def _printed(text: str, names: BodyContext, scope: Item) -> str | None:
    """None if the path is no constant item, and `UNNAMED` if it may be one that cannot be found."""
    path = text.split("::")
    guess = UNNAMED if path[-1].isupper() and not names.is_constant(text) else None
    if not _PLAIN_PATH.fullmatch(text):
        return guess
    owner = _type(path[:-1], scope) if len(path) > 1 else None
    if isinstance(owner, Item) and owner.kind in ADT_KINDS:
        is_variant = owner.kind == "enum" and re.search(rf"\b{path[-1]}\b", text_of(owner.node))
        return f"{_path_of(owner, names)}::{path[-1]}" if guess and not is_variant else None
    found = None if path[0] == "Self" else scope.crate.resolve(scope, path, "values")
    if isinstance(found, Item):
        if found.kind != "const":
            return None
        printed = _path_of(found, names)
        is_exact = _PLAIN_PATH.fullmatch(printed) and names.lookup(names.path(printed), "values") is found
        return printed if is_exact else UNNAMED
    return guess and (found if found and _PLAIN_PATH.fullmatch(found) else UNNAMED)


def _type(path: list[str], scope: Item) -> Resolution | None:
    if path == ["Self"]:
        impl = next((item for item in scope.ancestry() if item.kind == "impl"), None)
        written = text_of(impl.node.child_by_field_name("type")).partition("<")[0] if impl else ""
        if not _PLAIN_PATH.fullmatch(written):
            return None
        path = written.split("::")
    return scope.crate.resolve(scope, path, "types")


def _path_of(item: Item, names: BodyContext) -> str:
    return item.name.removeprefix(f"{names.target.prefix}::")
