"""The one repair that needs the diff: it puts back the free which a change took away."""

from collections.abc import Iterator, Sequence

from rcanary_ci.diff import change as diff
from rcanary_ci.diff.patch import Edit, FileChange
from rcanary_ci.repair.document import Change, Document
from rcanary_ci.repair.site import Draft, Site
from rcanary_ci.source import parse, walk, words

_MOST_LINES = 30
# Apart from its calls, which the checker judges, such code can only test, and name what it reads.
_ALLOWED = words(
    """
    arguments block block_comment boolean_literal call_expression expression_statement field_expression
    field_identifier function_item generic_function generic_type identifier if_expression integer_literal
    let_condition let_declaration line_comment mutable_specifier parameters parenthesized_expression
    pointer_type primitive_type reference_expression scoped_identifier scoped_type_identifier self source_file
    tuple_struct_pattern type_arguments type_cast_expression type_identifier unary_expression unsafe_block
    """
)


def put_back(change: diff.Change | None, site: Site) -> Iterator[Draft]:
    """It only inserts: what the author wrote in the free's place stays."""
    deleted = site.finding.deleted
    file = change.by_old_path.get(deleted.path) if change and deleted else None
    if not (change and deleted and file and file.new_path):
        return
    macros = (item for item in change.altered(file).old if item.kind == "macro")
    if any(macro.first <= deleted.line <= macro.last for macro in macros):
        return
    document = site.code[file.new_path]
    for edit in (each for each in file.edits if deleted.line in each.old_lines):
        own = edit.removed[deleted.line - edit.old_start : deleted.end_line - edit.old_start + 1]
        places = dict.fromkeys([edit.new_lines.stop, edit.new_start])
        for lines in filter(_only_frees, dict.fromkeys([own] if edit.added else [edit.removed, own])):
            imports = _imports(file, lines)
            is_revert = len(change.files) == 1 and lines == edit.removed and not edit.added
            is_revert = is_revert and len(file.edits) == 1 + len(imports)
            for line in places:
                changes = [_undo(document, each) for each in (Edit(0, lines, line, ()), *imports)]
                yield Draft("put the free back", document, changes, is_revert=is_revert)


def _only_frees(lines: Sequence[str]) -> bool:
    """A `let` of a name could hide another variable from the code that follows, unless it is in a block."""
    tree = parse("\n".join(["fn f() {", *lines, "}"]).encode())
    nodes = list(walk(tree))
    body = next((node for node in nodes if node.type == "block"), tree)
    patterns = (node.child_by_field_name("pattern") for node in body.named_children)
    hides = any(each and not (each.text or b"").startswith(b"_") for each in patterns)
    is_plain = all(node.type in _ALLOWED for node in nodes)
    return len(lines) <= _MOST_LINES and is_plain and not hides and not tree.has_error


def _undo(document: Document, edit: Edit) -> Change:
    """An insertion goes at the end of the line before, so that it shares no line with what follows."""
    lines = [line.removesuffix("\r") for line in edit.removed]
    if edit.added or edit.new_start == 1:
        start, end = document.offset(edit.new_start), document.offset(edit.new_lines.stop)
        return Change(start, end, "".join(f"{line}\n" for line in lines))
    end = document.offset(edit.new_start - 1, len(document.line(edit.new_start - 1)) + 1)
    return Change(end, end, "".join(f"\n{line}" for line in lines))


def _imports(file: FileChange, lines: Sequence[str]) -> list[Edit]:
    """Those that went with the free."""
    needed = words("\n".join(lines)) - {"std", "core", "alloc", "self"}
    only_imports = (
        e for e in file.edits if all(line.lstrip().startswith("use ") for line in (*e.removed, *e.added))
    )
    return [e for e in only_imports if needed & (words(" ".join(e.removed)) - words(" ".join(e.added)))]
