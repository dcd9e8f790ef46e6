"""What a proof about a field or a static rests on, and only the source shows."""

import re
from collections.abc import Iterator

from rcanary_ci.analysis.safety.audit import Proof
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Document
from rcanary_ci.repair.site import Codebase
from rcanary_ci.source import text_of, walk

_EMPTY = re.compile(r"null(_mut)?(::<.*>)?\(\)|\bNone\b|::new\(0?\)")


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
        if not function.parent and (receiver is None or named - {receiver[1]}):
            yield f"`{code.program.name(function)}` returns a reference that can outlive its owner"
    for name in map(_ident, (*proof.statics, *proof.types)):
        if any(_has_unbuilt_user(code, document, name) for document in documents):
            yield f"code that this build leaves out uses `{name}`"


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
