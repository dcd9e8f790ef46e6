"""Changes that alter code without touching a line of it: manifests, build scripts and macro crates."""

import tomllib
from collections.abc import Iterator
from pathlib import Path

from rcanary_ci.cargo.workspace import Member, Workspace
from rcanary_ci.diff.change import Change
from rcanary_ci.diff.patch import FileChange

# What a manifest can say without changing which of the workspace's own code is compiled, or how.
_INERT = frozenset(
    {"version", "authors", "description", "documentation", "readme", "homepage", "repository", "license"}
    | {"license-file", "keywords", "categories", "publish", "metadata", "rust-version", "include", "badges"}
    | {"dev-dependencies", "lints", "rev", "tag", "branch", "members", "default-members", "exclude"}
)


def owner(workspace: Workspace, file: Path) -> Member | None:
    """The member whose folder is nearest above the file."""
    members = [member for member in workspace.members.values() if file.is_relative_to(member.folder)]
    return max(members, key=lambda member: len(member.folder.parts), default=None)


def outside_package(workspace: Workspace, file: Path) -> Path | None:
    """The folder of the package that is nearest above the file, if that is no member."""
    nearest = next((folder for folder in file.parents if (folder / "Cargo.toml").is_file()), None)
    is_ours = nearest == workspace.root or any(nearest == each.folder for each in workspace.members.values())
    return None if is_ours else nearest


def rebuilt_members(change: Change, workspace: Workspace) -> set[str]:
    """The members in which any function may have changed."""
    return {name for file in change.files for name in _rebuilt_by(file, change, workspace)}


def _rebuilt_by(file: FileChange, change: Change, workspace: Workspace) -> Iterator[str]:
    path = change.sources.root / file.paths[-1]
    member = owner(workspace, path)
    if path.parent.name == ".cargo" and workspace.root.is_relative_to(path.parent.parent):
        yield from workspace.members
    elif path.name == "Cargo.toml":
        if _essence(change.before(file).text) == _essence(change.after(file).text):
            return
        # A manifest can turn on the features of the members that it depends on.
        if path.parent == workspace.root:
            yield from workspace.members
        elif member and path.parent == member.folder:
            yield member.name
            yield from (m.name for m in workspace.members.values() if m.folder in member.local_dependencies)
    elif member and path.suffix == ".rs" and change.altered(file):
        if any(target.kind == "proc-macro" for target in member.targets):
            yield from workspace.with_dependents([member.name]) - {member.name}
        if any(target.kind == "custom-build" and target.source == path for target in member.targets):
            yield member.name


def _essence(manifest: str) -> object:
    try:
        return _without_inert(tomllib.loads(manifest))
    except tomllib.TOMLDecodeError:
        return manifest


def _without_inert(value: object, table: str = "") -> object:
    if not isinstance(value, dict) or table == "features":
        return value
    if table.endswith("dependencies"):
        # A bare version says nothing about the workspace's own code.
        entries = {name: _without_inert(entry) for name, entry in value.items() if isinstance(entry, dict)}
    else:
        entries = {key: _without_inert(entry, key) for key, entry in value.items() if key not in _INERT}
    return {key: entry for key, entry in entries.items() if entry != {}}
