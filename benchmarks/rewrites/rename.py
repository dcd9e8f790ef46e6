"""Gives functions, types, statics and variables other names, some of them misleading."""

import re
from collections.abc import Iterator

from tree_sitter import Node

from benchmarks.rewrites.syntax import descendants, inside, parse, replace_nodes, text_of

# No verdict may come from a name, so functions are named after what they may well not do.
FUNCTION_STEMS = ("free", "from_raw", "into_raw", "drop", "leak", "peek")
ITEM_STEMS = {
    "struct_item": "Guard",
    "enum_item": "Kind",
    "union_item": "Either",
    "trait_item": "Behaviour",
    "static_item": "GLOBAL",
}
BINDERS = ("let_declaration", "parameter", "for_expression")
NAMES = ("identifier", "type_identifier")
FIELD_NAMES = ("field_identifier", "shorthand_field_identifier")


def rename(text: str) -> str:
    nodes = parse(text)
    fixed = {"main", *_fixed_names(nodes)}
    stems = {name: stem for name, stem in _declarations(nodes) if name not in fixed}
    renamed = {name: f"{stem}0{number}" for number, (name, stem) in enumerate(stems.items())}
    uses = (node for node in nodes if node.type in NAMES and text_of(node) in renamed)
    return replace_nodes(text, ((node, renamed[text_of(node)]) for node in uses))


def _declarations(nodes: list[Node]) -> Iterator[tuple[str, str]]:
    """Yield each declared name with the stem of its new one."""
    for node in nodes:
        name = text_of(node.child_by_field_name("name"))
        if node.type == "function_item":
            yield name, FUNCTION_STEMS[node.start_point.row % len(FUNCTION_STEMS)]
        elif node.type in ITEM_STEMS:
            yield name, ITEM_STEMS[node.type]
        elif node.type in BINDERS and (pattern := node.child_by_field_name("pattern")):
            for part in descendants(pattern):
                if part.type == "identifier" and text_of(part).islower():
                    yield text_of(part), "item"


def _fixed_names(nodes: list[Node]) -> Iterator[str]:
    """Names are replaced without resolving them, so one that may also mean something else must stay."""
    for node in nodes:
        if node.type == "function_signature_item" or _is_interface(node):
            yield text_of(node.child_by_field_name("name"))
        elif node.type == "macro_invocation":
            yield text_of(node.child_by_field_name("macro"))
        elif node.type == "string_literal":
            yield from re.findall(r"\{(\w+)", text_of(node))
        elif node.type in FIELD_NAMES or (node.type in NAMES and _is_qualified(node)):
            yield text_of(node)


def _is_interface(node: Node) -> bool:
    """Whether this is a method, or a public function that code outside the text may call."""
    return node.type == "function_item" and (
        inside(node, "impl_item", "trait_item") or node.children[0].type == "visibility_modifier"
    )


def _is_qualified(name: Node) -> bool:
    """Whether the name is imported, a member, a module or, in a macro's arguments, another macro."""
    if inside(name, "use_declaration", "attribute"):
        return True
    before, after = text_of(name.prev_sibling), text_of(name.next_sibling)
    is_module = after == "::" and text_of(name).islower()
    return before in (".", "::") or after == "!" or is_module
