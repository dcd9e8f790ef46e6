"""Names the changed Rust code that the build left out, so that it is never passed as clean.

Tests, examples and benchmarks that the options do not select are no gap: nobody asked about them.
"""

from collections.abc import Iterator
from pathlib import Path

from rcanary_ci.cargo.options import BuildOptions
from rcanary_ci.cargo.workspace import Member, Target
from rcanary_ci.diff.change import Change
from rcanary_ci.diff.lookup import Lookup
from rcanary_ci.diff.outline import Item, is_for_tests, outline
from rcanary_ci.diff.patch import FileChange
from rcanary_ci.mir.program import MirError
from rcanary_ci.report.report import Omission
from rcanary_ci.source import SourceTree, lines_of, text_of, tokens, walk

_CONFIGURED_OUT = "the chosen features and target leave it out; scan with others to check it"
_FOLDERS = {"tests": "test", "examples": "example", "benches": "bench"}


def left_out(
    change: Change, file: FileChange, member: Member | None, lookup: Lookup, options: BuildOptions
) -> Iterator[Omission]:
    """`member` is the one whose folder holds the file."""
    path = file.new_path
    if path is None or not path.endswith(".rs") or not (altered := change.altered(file)):
        return
    source, with_tests = change.after(file), options.tests or options.all_targets
    if not with_tests and all(item.test_only for item in (*altered.old, *altered.new)):
        return
    if not (path in lookup.paths or lookup.in_file(path)):
        place = change.sources.root / path
        if member is None:
            yield _whole_file(change, file, path, "the file belongs to no member of the workspace")
        elif with_tests or not _is_test_module(place, member.folder, change.sources):
            reason = _why_unread(_target_of(place, member), options)
            yield from [_whole_file(change, file, path, reason)] if reason else ()
        return
    for item in (item for item in altered.new if item.kind == "function"):
        if _is_built(item, path, lookup):
            for line in _inactive_statements(item, change, path, lookup):
                yield Omission(source.line_span(path, line), _CONFIGURED_OUT)
        elif with_tests or not item.test_only:
            yield Omission(source.line_span(path, lines_of(item.node)[0]), _CONFIGURED_OUT, item.name)


def in_other_package(
    change: Change, file: FileChange, folder: Path, *, is_dependency: bool
) -> Iterator[Omission]:
    """For a file of the package in `folder`, which is no member."""
    if file.new_path and change.altered(file):
        kind = "path dependency" if is_dependency else "package"
        place = change.sources.relative(folder)
        reason = f"its {kind} is no member of the workspace; scan `{place}` by its path"
        yield _whole_file(change, file, file.new_path, reason)


def _whole_file(change: Change, file: FileChange, path: str, reason: str) -> Omission:
    altered, source = change.altered(file), change.after(file)
    line = min(altered.new[0].first if altered.new else file.edits[0].new_start, len(source.lines))
    return Omission(source.line_span(path, line), reason)


def _target_of(file: Path, member: Member) -> Target | None:
    for target in sorted(member.targets, key=lambda target: target.source != file):
        own_folder = target.source.parent not in (member.folder, member.folder / "src")
        if target.source == file or (own_folder and file.is_relative_to(target.source.parent)):
            return target
    # Such as the inputs of a test that runs the compiler.
    kind = _FOLDERS.get(file.relative_to(member.folder).parts[0])
    return Target(file.stem, kind, file, "") if kind else None


def _why_unread(target: Target | None, options: BuildOptions) -> str | None:
    """None if that is no gap."""
    if target and target.kind in _FOLDERS.values() and not options.selects(target):
        return None
    if target and target.required_features:
        return f"its target needs the features {', '.join(target.required_features)}; scan with them"
    return "no target includes the file with the chosen targets, features and platform; scan with others"


def _is_test_module(file: Path, top: Path, sources: SourceTree) -> bool:
    """Whether `#[cfg(test)]` stands on the `mod` of this file, or on that of a folder above it."""
    module = file.parent if file.name == "mod.rs" else file.with_suffix("")
    while module.parent.is_relative_to(top) and module != top:
        folder = module.parent
        for parent in (folder / "mod.rs", folder / "lib.rs", folder / "main.rs", Path(f"{folder}.rs")):
            items = outline(sources[sources.relative(parent)])
            declared = [item for item in items if item.kind == "module" and item.name == module.name]
            if declared and all(item.test_only for item in declared):
                return True
        module = folder
    return False


def _is_built(item: Item, path: str, lookup: Lookup) -> bool:
    """A macro can give a function the place of its own definition."""
    if lookup.overlapping(path, item.first, item.last):
        return True
    macros = [name for name, mark in zip(item.context, item.context[1:], strict=False) if mark == "!"]
    return any(function in lookup.named(item.name) for macro in macros for function in lookup.made_by(macro))


def _inactive_statements(item: Item, change: Change, path: str, lookup: Lookup) -> Iterator[int]:
    """The changed statements under a `cfg` that make a call, and of which the MIR has no trace."""
    for node in walk(item.node) if "cfg" in item.code else ():
        attribute = "".join(tokens(text_of(node))) if node.type == "attribute_item" else ""
        if not attribute.startswith("#[cfg(") or is_for_tests(attribute):
            continue
        statement = node.next_named_sibling
        while statement is not None and (statement.type == "attribute_item" or statement.is_extra):
            statement = statement.next_named_sibling
        if statement is None or not any(part.type == "call_expression" for part in walk(statement)):
            continue
        first, last = lines_of(statement)
        if change.edits_at(path, lines_of(node)[0], last) and not _has_code(path, first, last, lookup):
            yield first


def _has_code(path: str, first: int, last: int, lookup: Lookup) -> bool:
    for function in lookup.overlapping(path, first, last):
        try:
            blocks = lookup.program.body(function).blocks
        except MirError:
            return True  # It is listed as skipped.
        spans = (part.span for block in blocks for part in (*block.statements, block.terminator))
        if any(span.path == path and first <= span.line <= last for span in spans):
            return True
    return False
