"""The one repair that needs the diff: it puts back the free which a change took away."""

from collections.abc import Iterator, Sequence

from rcanary_ci.diff import change as diff
from rcanary_ci.diff.outline import outline
from rcanary_ci.diff.patch import Edit, FileChange
from rcanary_ci.repair.document import Change, Document, Patched
from rcanary_ci.repair.site import Draft, Site
from rcanary_ci.source import SourceFile, words

_MOST_LINES = 30


def put_back(change: diff.Change | None, site: Site) -> Iterator[Draft]:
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
        # What the author wrote in its place is kept if it can be.
        beside = [Edit(0, own, edit.new_lines.stop, ()), Edit(0, own, edit.new_start, ())]
        for undone in [*beside, edit] if edit.added else [edit, *beside]:
            changes = [_undo(document, each) for each in (undone, *_imports(file, undone))]
            if len(undone.removed) + len(undone.added) <= _MOST_LINES:
                restores = _is_as_before(change.before(file), document, changes)
                if restores or site.finding.evidence != "base":
                    yield Draft("put the free back", document, changes, restores=restores)


def _undo(document: Document, edit: Edit) -> Change:
    """An insertion goes at the end of the line before, so that it shares no line with what follows."""
    lines = [line.removesuffix("\r") for line in edit.removed]
    if edit.added or edit.new_start == 1:
        start, end = document.offset(edit.new_start), document.offset(edit.new_lines.stop)
        return Change(start, end, "".join(f"{line}\n" for line in lines))
    end = document.offset(edit.new_start - 1, len(document.line(edit.new_start - 1)) + 1)
    return Change(end, end, "".join(f"\n{line}" for line in lines))


def _imports(file: FileChange, undone: Edit) -> list[Edit]:
    """Those that went with the free."""
    needed = words("\n".join(undone.removed)) - {"std", "core", "alloc", "self"}
    only_imports = (
        e for e in file.edits if all(line.lstrip().startswith("use ") for line in (*e.removed, *e.added))
    )
    return [e for e in only_imports if needed & (words(" ".join(e.removed)) - words(" ".join(e.added)))]


def _is_as_before(base: SourceFile, document: Document, changes: Sequence[Change]) -> bool:
    """Comments and layout apart."""
    patched = Patched(document, changes)
    lines = list(patched.new_lines(changes[0]))
    items = [
        item for item in outline(SourceFile(patched.data)) if any(item.first <= n <= item.last for n in lines)
    ]
    return bool(items) and set(items) <= set(outline(base))
