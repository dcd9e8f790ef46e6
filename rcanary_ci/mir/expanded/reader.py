"""Reads the items of a crate from the output of `-Zunpretty=expanded`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from rcanary_ci.mir.expanded.scopes import Crate, Import, Item, text_of, visibility
from rcanary_ci.mir.expanded.skeleton import skeleton

if TYPE_CHECKING:
    from tree_sitter import Node, Parser, Tree

_TYPES = {
    "mod_item": "mod",
    "struct_item": "struct",
    "enum_item": "enum",
    "union_item": "union",
    "trait_item": "trait",
    "type_item": "alias",
}
_VALUES = {
    "function_item": "fn",
    "function_signature_item": "signature",
    "const_item": "const",
    "static_item": "static",
}
TREES_KEPT = 32
_GENERICS = re.compile(r"<.*")


@cache
def _parser() -> Parser:
    import tree_sitter_rust
    from tree_sitter import Language, Parser

    return Parser(Language(tree_sitter_rust.language()))


@lru_cache(maxsize=TREES_KEPT)
def syntax_tree(source: bytes) -> Tree:
    """Kept, because the build asks for it ahead of time, and a base shares most members with its head."""
    return _parser().parse(skeleton(source))


def read_items(crate: Crate, name: str, source: bytes) -> None:
    """Fills `crate` with its items, whose names all start with `name`."""
    tree = syntax_tree(source)
    crate.root = Item("mod", name, name, None, crate, tree.root_node)
    _Reader(crate).read(tree.root_node, crate.root)


class _Reader:
    def __init__(self, crate: Crate) -> None:
        self._crate = crate
        self._taken: Counter[tuple[str, bool]] = Counter()

    def read(self, container: Node, scope: Item, foreign: bool = False) -> None:
        attributes = ""
        for node in container.named_children:
            kind = node.type
            if kind == "attribute_item":
                attributes += text_of(node)
                continue
            if kind in _VALUES:
                self._define(scope, node, "foreign" if foreign else _VALUES[kind], attributes)
            elif kind in _TYPES:
                self._define(scope, node, _TYPES[kind], attributes)
            elif kind == "impl_item":
                self._impl(scope, node, attributes)
            elif kind == "use_declaration":
                if "prelude_import" not in attributes:
                    _use(scope, node)
            elif kind == "extern_crate_declaration":
                name = _ident(node.child_by_field_name("name"))
                alias = _ident(node.child_by_field_name("alias")) or name
                scope.imports.setdefault(alias, []).append(Import((name,), False, extern_crate=True))
            else:
                self.read(node, scope, foreign or kind == "foreign_mod_item")
            attributes = ""

    def _define(self, scope: Item, node: Node, kind: str, attributes: str) -> None:
        ident = _ident(node.child_by_field_name("name"))
        is_type = node.type in _TYPES
        name = f"{scope.name}::{ident}"
        if scope.kind != "impl":
            self._taken[name, is_type] += 1
            if (count := self._taken[name, is_type]) > 1:
                name += f"#{count - 1}"
        item = Item(kind, ident, name, scope, self._crate, node, attributes)
        self._crate.items.append(item)
        (scope.types if is_type else scope.values).setdefault(ident, []).append(item)
        if kind in ("mod", "trait", "fn", "const", "static"):
            body = node.child_by_field_name("value" if kind in ("const", "static") else "body")
            if body is not None and body.named_child_count:
                self.read(body, item)

    def _impl(self, scope: Item, node: Node, attributes: str) -> None:
        owner = _GENERICS.sub("", text_of(node.child_by_field_name("type"))).rpartition("::")[2]
        item = Item("impl", "", f"{scope.name}::{owner}", scope, self._crate, node, attributes)
        self._crate.items.append(item)
        scope.impls.append(item)
        if (body := node.child_by_field_name("body")) is not None:
            self.read(body, item)


def _ident(node: Node | None) -> str:
    return text_of(node).removeprefix("r#")


def _use(scope: Item, node: Node) -> None:
    private = not visibility(node)
    if (argument := node.child_by_field_name("argument")) is None:
        return
    for path, alias in _use_tree(argument, ()):
        if alias == "*":
            scope.globs.append(Import(path or ("",), private))
        elif path:
            scope.imports.setdefault(alias, []).append(Import(path, private))


def _use_tree(node: Node, prefix: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
    """Each imported path, with the name that it gets or `*`."""
    if node.type == "use_list":
        for child in node.named_children:
            yield from _use_tree(child, prefix)
    elif node.type == "scoped_use_list":
        stem = _segments(node.child_by_field_name("path"))
        if (children := node.child_by_field_name("list")) is not None:
            yield from _use_tree(children, prefix + stem)
    elif node.type == "use_wildcard":
        yield prefix + _segments(node)[:-1], "*"
    else:
        renamed = node.type == "use_as_clause"
        path = prefix + _segments(node.child_by_field_name("path") if renamed else node)
        if len(path) > 1 and path[-1] == "self":
            path = path[:-1]
        yield path, _ident(node.child_by_field_name("alias")) if renamed else path[-1]


def _segments(node: Node | None) -> tuple[str, ...]:
    return tuple([part.strip().removeprefix("r#") for part in text_of(node).split("::")])
