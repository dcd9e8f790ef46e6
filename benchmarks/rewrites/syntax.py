"""The little that the rewrites need from a Rust parser."""

from collections.abc import Iterable, Iterator

import tree_sitter_rust
from tree_sitter import Language, Node, Parser

_RUST = Language(tree_sitter_rust.language())


def parse(text: str) -> list[Node]:
    """Return every node of the syntax tree, in source order."""
    return list(descendants(Parser(_RUST).parse(text.encode()).root_node))


def descendants(node: Node) -> Iterator[Node]:
    yield node
    for child in node.children:
        yield from descendants(child)


def inside(node: Node, *kinds: str) -> bool:
    return node.parent is not None and (node.parent.type in kinds or inside(node.parent, *kinds))


def text_of(node: Node | None) -> str:
    return node.text.decode() if node is not None and node.text else ""


def replace_nodes(text: str, replacements: Iterable[tuple[Node, str]]) -> str:
    """The nodes must not overlap."""
    source = bytearray(text.encode())
    for node, replacement in sorted(replacements, key=lambda pair: -pair[0].start_byte):
        source[node.start_byte : node.end_byte] = replacement.encode()
    return source.decode()
