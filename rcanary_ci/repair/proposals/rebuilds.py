"""The calls that took a pointer back, which an edit replaces with the owner that it keeps."""

from collections.abc import Collection, Iterator, Mapping

from tree_sitter import Node

from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change
from rcanary_ci.source import walk

SAFE_CALLS = ("drop", "Some", "Ok", "Err")


def rebuilds_of(let: Node, name: str) -> list[Node]:
    """The calls of `from_raw` on the variable."""
    if syntax.is_mutable(let):
        return []
    arguments = (syntax.with_wrappers(use, casts=True) for use in syntax.uses(let, name))
    calls = (each.parent.parent for each in arguments if each.parent and each.parent.type == "arguments")
    return [call for call in calls if call and syntax.callee_name(call) == "from_raw"]


def dropping_statement(call: Node) -> Node | None:
    """The statement that does nothing but drop what the call returns."""
    node = syntax.with_wrappers(call)
    outer = node.parent.parent if node.parent and node.parent.type == "arguments" else None
    return syntax.ignoring(outer if outer and syntax.callee_name(outer) == "drop" else call)


def made_safe(replacements: Mapping[Node, str]) -> Iterator[Change]:
    """Replaces unsafe calls, and takes `unsafe` from the blocks that then have no need of it."""
    yield from (syntax.replace(call, text) for call, text in replacements.items())
    for block in dict.fromkeys(syntax.enclosing(call, "unsafe_block") for call in replacements):
        if block and not _needs_unsafe(block, replacements):
            braces = syntax.children(block)[0]
            inside = braces.named_children
            if len(inside) == 1 and inside == syntax.children(braces) and syntax.is_value(inside[0]):
                yield from syntax.unwrap(block, inside[0])
            else:
                yield Change(block.start_byte, braces.start_byte, "")


def _needs_unsafe(block: Node, replaced: Collection[Node]) -> bool:
    """A guess from the syntax. If it is wrong, the compiler objects."""
    for node in walk(block):
        if any(syntax.contains(call, node) for call in replaced):
            continue
        if node.type == "call_expression":
            if syntax.callee_name(node) not in SAFE_CALLS and syntax.receiver(node) not in replaced:
                return True
        elif syntax.is_dereference(node) and syntax.children(node)[0] not in replaced:
            return True
    return False
