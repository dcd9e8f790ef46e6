"""The calls that took a pointer back, which an edit replaces with the owner that it keeps."""

from collections.abc import Collection, Iterator, Mapping

from tree_sitter import Node

from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change
from rcanary_ci.repair.site import Site
from rcanary_ci.source import text_of, walk, words

# Methods that the holder has itself, so that they do not reach its content.
_OF_THE_HOLDER = words("as_mut as_ref borrow borrow_mut clone deref deref_mut into into_iter to_owned")
SAFE_CALLS = ("drop", "Some", "Ok", "Err")


def rebuilds_of(site: Site) -> list[Node]:
    """The calls of `from_raw` on the source's variable that give back an owner of the same type."""
    if not (site.binding and site.callee and site.callee.signature) or syntax.is_mutable(site.binding[0]):
        return []
    arguments = (syntax.with_wrappers(use, casts=True) for use in syntax.uses(*site.binding))
    calls = (each.parent.parent for each in arguments if each.parent and each.parent.type == "arguments")
    inverse = site.callee.path.rpartition("::")[0] + "::from_raw", site.callee.self_type
    found = []
    for call in filter(None, calls):
        made = site.code.call_at(site.document.span(*call.byte_range))
        is_inverse = (
            made and isinstance(made.callee, FnRef) and (made.callee.path, made.callee.self_type) == inverse
        )
        # A type that is written there may be all that decides the owner's.
        if is_inverse and "<" not in text_of(syntax.child(call, "function")):
            found.append(call)
    return found


def means_the_content(use: Node) -> bool:
    """Whether a use of a wrapper or a reference is sure to mean the same once the variable is the owner."""
    parent = use.parent
    if parent and parent.type == "field_expression":
        return text_of(syntax.child(parent, "field")) not in _OF_THE_HOLDER
    if parent and parent.type == "token_tree":
        dot = use.next_sibling
        return text_of(dot) == "." and text_of(dot and dot.next_sibling) not in _OF_THE_HOLDER
    return parent is not None and (parent.type == "index_expression" or syntax.is_dereference(parent))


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
