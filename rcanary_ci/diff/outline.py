"""The items of a Rust file as it is written, whether or not a build includes them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

from rcanary_ci.source import SourceFile, lines_of, parse, text_of, tokens

if TYPE_CHECKING:
    from tree_sitter import Node

Kind = Literal["function", "type", "name", "import", "module", "macro", "invocation", "other"]

_KINDS: dict[str, Kind] = {
    "function_item": "function",
    "struct_item": "type",
    "enum_item": "type",
    "union_item": "type",
    "type_item": "type",
    "const_item": "name",
    "static_item": "name",
    "function_signature_item": "name",
    "mod_item": "module",
    "macro_definition": "macro",
}
_CONTAINERS = ("mod_item", "impl_item", "trait_item", "foreign_mod_item")
_TEST_ONLY = re.compile(r"#!?\[(cfg\((all\(([^(),]+(\([^()]*\))?,)*)?(doc)?test[,)]|(\w+::)*(test|bench)\b)")
_DEEPEST = 40


@dataclass(frozen=True, slots=True)
class Item:
    """Two items are equal if their tokens are, and those of the headers around them.

    An `import` is one name of a `use`; a `name` is a constant, a static or a function without a body; an
    `invocation` is a macro's, outside any function. The lines include the attributes.
    """

    kind: Kind
    name: str
    context: tuple[str, ...]
    code: tuple[str, ...]
    first: int = field(compare=False)
    last: int = field(compare=False)
    node: Node = field(compare=False)

    @property
    def test_only(self) -> bool:
        return is_for_tests("".join(self.context))


def is_for_tests(attributes: str) -> bool:
    """Whether only a test build has the code under these attributes, which are given without spaces."""
    return bool(_TEST_ONLY.search(attributes))


def outline(file: SourceFile) -> list[Item]:
    return list(_items(file.tree, (), 0))


def _items(parent: Node, context: tuple[str, ...], depth: int) -> Iterator[Item]:
    attributes: list[Node] = []
    for node in parent.named_children:
        if node.type == "attribute_item":
            attributes.append(node)
        elif node.type == "inner_attribute_item":
            context += tokens(text_of(node)) if "cfg" in text_of(node) else ()
        elif not node.type.endswith("_comment") and node.type != "empty_statement":
            own = tokens(" ".join(map(text_of, attributes)))
            yield from _item(node, context + own, lines_of((*attributes, node)[0])[0], depth)
            attributes = []


def _item(node: Node, context: tuple[str, ...], first: int, depth: int) -> Iterator[Item]:
    if node.type == "expression_statement" and node.named_children:
        node = node.named_children[0]
    body = node.child_by_field_name("body")
    name = text_of(node.child_by_field_name("name")).removeprefix("r#")
    item = Item(_KINDS.get(node.type, "other"), name, context, (), first, lines_of(node)[1], node)
    if node.type in _CONTAINERS and body is not None and depth < _DEEPEST:
        header = tokens((node.text or b"")[: body.start_byte - node.start_byte].decode(errors="replace"))
        if node.type == "impl_item":
            # An impl without methods says something too, as `impl Copy for Handle {}` does.
            owner = tokens(text_of(node.child_by_field_name("type")).partition("<")[0])
            yield replace(item, kind="type", name=owner[-1] if owner else "", code=header)
        yield from _items(body, context + header, depth + 1)
    elif node.type == "use_declaration":
        public = ("pub",) if text_of(node).startswith("pub") else ()
        for path in _imports(node.child_by_field_name("argument"), public):
            yield replace(item, kind="import", name=path[-3 if path[-2:] == (":", "self") else -1], code=path)
    elif node.type == "macro_invocation":
        name = text_of(node.child_by_field_name("macro")).rpartition("::")[2]
        yield replace(item, kind="invocation", name=name, code=tokens(text_of(node)))
        yield from _inside_macro(node.named_children[-1], (*context, name, "!"), depth + 1)
    else:
        yield replace(item, code=tokens(text_of(node)))


def _imports(node: Node | None, prefix: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    if node is None or node.type.endswith("_comment"):
        return
    if node.type == "scoped_use_list":
        path = tokens(text_of(node.child_by_field_name("path")))
        yield from _imports(node.child_by_field_name("list"), (*prefix, *path))
    elif node.type == "use_list":
        for child in node.named_children:
            yield from _imports(child, (*prefix, ":"))
    else:
        yield ("use", *prefix, *tokens(text_of(node)))


def _inside_macro(arguments: Node, context: tuple[str, ...], depth: int) -> Iterator[Item]:
    """Many macros wrap ordinary items. Some, like `cfg_if!`, keep them in inner braces."""
    if depth >= _DEEPEST or arguments.type != "token_tree":
        return
    tree = parse(b"\n" * arguments.start_point[0] + (arguments.text or b"")[1:-1])
    items = [] if tree.has_error else list(_items(tree, context, depth))
    if any(item.kind != "other" for item in items):
        yield from items
        return
    for child in arguments.named_children:
        if child.type == "token_tree" and (child.text or b"").startswith(b"{"):
            yield from _inside_macro(child, context, depth + 1)
