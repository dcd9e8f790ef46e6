"""Finds the statements of a library that only free, and changes one at a time."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tree_sitter import Node

from benchmarks.rewrites.syntax import parse, replace_nodes, text_of

CHANGES = {
    "deleted": "()",
    "absent": "()",
    "skipped": '{{ unsafe extern "C" {{ safe fn rand() -> i32; }} if rand() % 2 == 0 {{ {free}; }} }}',
    "moved": "(|| {{ {free}; }})()",
}
_REBUILDS = re.compile(r"\b(Box|CString|Arc|Rc|Weak|Vec|String)(::<.*>)?::(from_raw|from_raw_parts)$", re.S)
_FREES = re.compile(
    r"((?:^|::)dealloc|\bdrop_in_place|\bassume_init_drop|\bManuallyDrop::drop|\bdecrement_strong_count)"
    r"(::<.*>)?$",
    re.S,
)
_FOREIGN_FREES = re.compile(
    r"(?:\w+::)*(?:free|\w+_(?:free|destroy|delete|unref|dispose|finalize|cleanup)(?:_\w+)?"
    r"|\w+(?:_free|Destroy|Delete)[A-Z]\w*)"
)
_TEST_ONLY = re.compile(r"#\[(test|cfg\((all\()?test\b)")
_NOT_THE_LIBRARY = {"tests", "benches", "examples", "build", "tests.rs", "test.rs", "build.rs"}


class Mutant(NamedTuple):
    """`text` is the whole file, with `free` changed."""

    path: Path
    line: int
    free: str
    text: str


def mutants(root: Path, change: str, *, foreign: bool = False) -> Iterator[Mutant]:
    """With `foreign`, the frees are calls of a C library's destructors."""
    for path in sorted(root.rglob("*.rs")):
        if _NOT_THE_LIBRARY.isdisjoint(path.relative_to(root).parts):
            text = path.read_bytes().decode()
            for node in _frees(parse(text)[0], foreign=foreign):
                new = CHANGES[change].format(free=text_of(node).rstrip(";"))
                new += ";" if node.type == "let_declaration" else ""
                free = " ".join(text_of(node).split())
                yield Mutant(path, node.start_point.row + 1, free, replace_nodes(text, [(node, new)]))


def evenly_spaced(found: list[Mutant], most: int) -> list[Mutant]:
    count = min(most, len(found))
    return [found[number * len(found) // count] for number in range(count)]


def _frees(node: Node, *, foreign: bool) -> Iterator[Node]:
    is_test = False
    for child in node.named_children:
        if child.type == "attribute_item":
            is_test |= bool(_TEST_ONLY.match(text_of(child)))
            continue
        if not is_test:
            free = _as_free(child, foreign=foreign)
            yield from [free] if free else _frees(child, foreign=foreign)
        is_test &= child.type.endswith("comment")


def _as_free(node: Node, *, foreign: bool) -> Node | None:
    if node.type != "call_expression":
        return None
    callee = text_of(node.child_by_field_name("function"))
    if foreign:
        return _discarding(node, is_unit=True) if _FOREIGN_FREES.fullmatch(callee) else None
    if _FREES.search(callee):
        return node
    return _discarding(node, is_unit=False) if _REBUILDS.search(callee) else None


def _discarding(call: Node, *, is_unit: bool) -> Node | None:
    """The expression or statement that throws the call's value away."""
    node = call
    while (parent := node.parent) and (
        parent.type == "unsafe_block" or (parent.type == "block" and parent.named_child_count == 1)
    ):
        node = parent
    if parent is None:
        return None
    if parent.type == "arguments" and (outer := parent.parent):
        return outer if re.search(r"(^|::)drop$", text_of(outer.child_by_field_name("function"))) else None
    if parent.type == "let_declaration":
        return parent if text_of(parent.child_by_field_name("pattern")).startswith("_") else None
    if parent.type == "function_item":
        return call if is_unit else None
    is_discarded = parent.type == "expression_statement" and (is_unit or text_of(parent).endswith(";"))
    return node if is_discarded else None
