"""Names an item of std as the file does, and removes the imports that an edit leaves unused."""

import re
from collections.abc import Iterator, Sequence

from tree_sitter import Node

from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change, Document, names_in
from rcanary_ci.source import text_of

# Its file is not built, and may use this file's imports.
_CONDITIONAL_MODULE = re.compile(rb"#\[cfg[^;{]*\bmod\s+\w+\s*;")


def spelled(document: Document, path: str) -> str:
    """The shortest ending of the path that the file's imports allow."""
    segments = path.split("::")
    imported = {text_of(name) for name in _imported(document)}
    if path == "std::boxed::Box":
        return "Box"
    for start in range(len(segments) - 1, 0, -1):
        if segments[start] in imported:
            return "::".join(segments[start:])
    # Another configuration may have no `std`.
    return path.replace("std::", "core::", 1) if segments[1] == "ptr" and b"core::" in document.data else path


def unused_imports(document: Document, changes: Sequence[Change]) -> Iterator[Change]:
    if _CONDITIONAL_MODULE.search(document.data):
        return
    removed = names_in(" ; ".join(document.text(each.start, each.end) for each in changes))
    added = names_in(" ; ".join(each.text for each in changes))
    for node in _imported(document):
        name = text_of(node)
        if removed[name] >= document.mentions[name] > 0 and not added[name]:
            yield from _removal(document, node)


def _imported(document: Document) -> Iterator[Node]:
    """The node that gives each imported name."""
    for use in document.nodes("use_declaration"):
        work = list(filter(None, [syntax.child(use, "argument")]))
        while work:
            node = work.pop()
            if node.type == "scoped_use_list":
                listed = syntax.children(syntax.child(node, "list"))
                work += [each for each in listed if each.type != "self"]
                path = syntax.child(node, "path")
                work += [path] if path and any(each.type == "self" for each in listed) else []
            elif name := node if node.type == "identifier" else syntax.child(node, "name"):
                yield name


def _removal(document: Document, name: Node) -> Iterator[Change]:
    item = name.parent if name.parent and name.parent.type == "scoped_identifier" else name
    parent = item.parent
    if parent and parent.type == "scoped_use_list":
        item = next(each for each in syntax.children(syntax.child(parent, "list")) if each.type == "self")
        parent = item.parent
    if parent and parent.type == "use_declaration" and not text_of(parent).startswith("pub"):
        yield _with_blank_line(document, syntax.remove(document, parent))
    elif parent and parent.type == "use_list" and len(listed := syntax.children(parent)) > 1:
        at = listed.index(item)
        module = syntax.child(parent.parent, "path")
        if len(listed) == 2 and listed[1 - at].type != "self":
            yield from syntax.unwrap(parent, listed[1 - at])
        elif len(listed) == 2 and module:
            yield Change(module.end_byte, parent.end_byte, "")
        elif at + 1 < len(listed):
            yield Change(item.start_byte, listed[at + 1].start_byte, "")
        else:
            yield Change(listed[at - 1].end_byte, item.end_byte, "")


def _with_blank_line(document: Document, removal: Change) -> Change:
    """A line that was a paragraph of its own goes with the blank line after it."""
    before, after = document.line_of(removal.start) - 1, document.line_of(removal.end)
    is_line = document.offset(after) == removal.end
    is_alone = is_line and not (document.line(before).strip() or document.line(after).strip())
    return removal._replace(end=document.offset(after + 1)) if is_alone else removal
