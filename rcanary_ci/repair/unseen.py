"""What a proof about a field or a static rests on, and only the source shows."""

import re
from collections.abc import Iterator

from tree_sitter import Node

from rcanary_ci.analysis.safety.audit import Proof
from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.shapes import is_raw_pointer, is_reference, name_of, parts
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Document
from rcanary_ci.repair.site import Codebase
from rcanary_ci.source import text_of, walk

_EMPTY = re.compile(r"null(_mut)?(::<.*>)?\(\)|\bNone\b|::new\(0?\)|^\s*0 as \*")


def objections(code: Codebase, proof: Proof) -> Iterator[str]:
    documents = [code[path] for path in dict.fromkeys(function.span.path for function in proof.functions)]
    for name in (_ident(static) for static in proof.statics):
        if not any(_starts_empty(document, name) for document in documents):
            yield f"`{name}` is public, or does not start empty"
    for function in proof.lenders:
        block = code.block_of(function)
        item = block.parent if block else None
        named = set(re.findall(r"'\w+", text_of(syntax.child(item, "return_type")))) - {"'_"}
        receiver = re.match(r"\(\s*&\s*('\w+)?\s*(mut )?self\b", text_of(syntax.child(item, "parameters")))
        lends_own = receiver is not None and named <= {receiver[1]}
        if not (function.parent or lends_own or _passes_on_a_borrow(code, function, item, named)):
            yield f"`{code.program.name(function)}` returns a reference that can outlive its owner"
    for name in map(_ident, (*proof.statics, *proof.types)):
        if any(_has_unbuilt_user(code, document, name) for document in documents):
            yield f"code that this build leaves out uses `{name}`"


def _passes_on_a_borrow(code: Codebase, function: Function, item: Node | None, named: set[str]) -> bool:
    """As a map's `Entry<'a>` does: it holds nothing but references, and returns one of their lifetime."""
    ty, impl = code.program.declaration(function).self_type, item and syntax.enclosing(item, "impl_item")
    is_method = any(p.type == "self_parameter" for p in syntax.children(syntax.child(item, "parameters")))
    lifetimes = re.findall(r"'\w+", text_of(syntax.child(impl, "type")))
    if not (ty and is_method and len(lifetimes) == 1 and named == set(lifetimes) - {"'static"}):
        return False
    held = [ty]
    for outer in held:
        definition = code.program.type_def(name_of(outer))
        fields = (field.ty for case in (definition.variants if definition else ()) for field in case.fields)
        held += [each for each in dict.fromkeys(fields) if each not in held]
    leaves = [each for each in held if not code.program.type_def(name_of(each))]
    others = [each for each in leaves if not is_reference(each) and name_of(each) != std.PHANTOM]
    holds_heap = code.environment.types.encoder.holds_heap
    owns = any(is_raw_pointer(part) or holds_heap(part) for each in others for part in parts(each))
    return any(map(is_reference, leaves)) and not owns


def _ident(path: str) -> str:
    return path.rpartition("::")[2].partition("#")[0]


def _starts_empty(document: Document, name: str) -> bool:
    """By its text, since `thread_local!` hides the declaration from the tree."""
    declared = re.findall(rf"(pub\s+)?static\s+(?:mut\s+)?{name}\s*:[^=]*=([^;]*);", text_of(document.tree))
    return len(declared) == 1 and not declared[0][0] and _EMPTY.search(declared[0][1]) is not None


def _has_unbuilt_user(code: Codebase, document: Document, name: str) -> bool:
    """Tests apart, whose builds have no users."""
    built = [document.range(function.span)[0] for function in code.functions_in(document.path)]
    for attribute in (node for node in walk(document.tree) if node.type == "attribute_item"):
        text, item = text_of(attribute), attribute
        while item.type in ("attribute_item", "line_comment") and item.next_named_sibling:
            item = item.next_named_sibling
        impl = syntax.enclosing(item, "impl_item")
        named = re.search(rf"\b{name}\b", text_of(syntax.child(impl, "type")) + " " + text_of(item))
        if named and text.startswith("#[cfg_attr") and "Clone" in text:
            return True
        has_code = "fn " in text_of(item) or syntax.body_around(item) is not None
        conditional = text.startswith("#[cfg(") and text != "#[cfg(test)]"
        if (
            named
            and conditional
            and has_code
            and not any(item.start_byte <= at < item.end_byte for at in built)
        ):
            return True
    return False
