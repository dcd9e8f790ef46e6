"""Works out which members a change can affect, without building.

A wrong "none" would pass changed code unseen, and a wrong "some" only costs time, so doubt counts as
"some".
"""

import os
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from rcanary_ci.cargo.config import read_toml
from rcanary_ci.cargo.files import read_regular
from rcanary_ci.cargo.workspace import Member, Workspace

_TOOLCHAIN_FILES = {"rust-toolchain", "rust-toolchain.toml"}
_EVERYWHERE = {"Cargo.toml", "lib.rs", "main.rs", "mod.rs"}
_PROSE_SUFFIXES = {".md", ".markdown", ".rst", ".adoc", ".png", ".jpg", ".jpeg", ".gif", ".svg", ".pdf"}
_PROSE_NAMES = re.compile(
    r"(LICEN[CS]E|COPYING|NOTICE|AUTHORS|CHANGELOG|README|CODEOWNERS)\b|\.(git|rcanary)"
)
# The literal in `#[path = "…"]`, or the last one in `include!(…)`.
_INCLUDED = re.compile(rb'(?:path\s*=\s*|include!\s*[({\[][^;]{0,200}?)"([^"\n]+)"\s*,?\s*[)}\]](?!\s*,\s*")')
# The end of a string that may be a file's path. Documentation that is read from a file makes no code.
_FILE_NAME = re.compile(rb'["/]([^"/\n]{1,100}+)"')
_DOCUMENTATION = re.compile(rb"doc\s*=\s*include_str!\s*\([^\]]{0,300}\]")


@dataclass(frozen=True, slots=True)
class _Reach:
    """Where a package's code may come from. `named` are the file names in its strings.

    It is `scripted` if it has a build script, and `expands` if it has dependencies, which can be macros.
    """

    folders: frozenset[Path]
    named: frozenset[str]
    scripted: bool
    expands: bool


def affected_members(workspace: Workspace, changed: Iterable[Path]) -> tuple[str, ...]:
    """The selected members that read one of these files (absolute, and perhaps deleted), or whose
    dependencies do. If there is none, nothing needs building."""
    paths = [Path(os.path.normpath(path)) for path in changed]
    if any(_configures_the_build(workspace, path) for path in paths) or settings_changed(workspace, paths):
        return workspace.selected
    if not paths:
        return ()
    packages = {member.folder for member in workspace.members.values()}
    patches = _with_local_dependencies(_patch_folders(workspace.root), packages)
    if any(_reads(_reach(folder), folder, paths, packages) for folder in patches):
        return workspace.selected
    # A member that replaces a registry crate is used by members that do not say so.
    patched = packages.intersection(_patch_folders(workspace.root))
    touched = {name for name, member in workspace.members.items() if _touches(member, paths, packages)}
    reached = workspace.with_dependents(touched)
    if any(workspace.members[name].folder in patched for name in reached):
        return workspace.selected
    return tuple(name for name in workspace.selected if name in reached)


def path_dependencies(workspace: Workspace) -> set[Path]:
    """The folders of the local packages that the selected members may use, and that are no members."""
    used = [folder for name in workspace.selected for folder in workspace.members[name].local_dependencies]
    members = {member.folder for member in workspace.members.values()}
    return _with_local_dependencies([*used, *_patch_folders(workspace.root)], members)


def settings_changed(workspace: Workspace, paths: Iterable[Path]) -> bool:
    """Whether one of the files is cargo's configuration, is included by it, or holds arguments for rustc."""
    return not workspace.toolchain.config.inputs(workspace.root).isdisjoint(paths)


def packages_behind(workspace: Workspace, package: Path) -> set[Path]:
    """The folder of a local package, and those of all that it may use, however indirectly."""
    members = {each.folder: each for each in workspace.members.values()}
    found: set[Path] = set()
    pending = [package, *_patch_folders(workspace.root)]
    while pending:
        if (folder := pending.pop()) not in found:
            found.add(folder)
            pending += members[folder].local_dependencies if folder in members else _used_by(folder)
    return found


def _configures_the_build(workspace: Workspace, path: Path) -> bool:
    if path in (workspace.root / "Cargo.toml", workspace.root / "Cargo.lock"):
        return True
    return path.name in _TOOLCHAIN_FILES and workspace.toolchain.folder.is_relative_to(path.parent)


def is_prose(path: Path) -> bool:
    """Such a file makes no code, unless the code names it."""
    if path.suffix == ".rs":
        return False
    return (
        path.suffix.lower() in _PROSE_SUFFIXES
        or bool(_PROSE_NAMES.match(path.name))
        or (".github" in path.parts[-4:-1])
    )


def _touches(member: Member, paths: Collection[Path], packages: Collection[Path]) -> bool:
    scripted = any(target.kind == "custom-build" for target in member.targets)
    own = _reach(member.folder, [target.source for target in member.targets], scripted=scripted)
    outsiders = _with_local_dependencies(member.local_dependencies, packages)
    return _reads(own, member.folder, paths, packages) or any(
        _reads(_reach(folder), folder, paths, packages) for folder in outsiders
    )


def _reads(reach: _Reach, folder: Path, paths: Iterable[Path], packages: Collection[Path]) -> bool:
    for path in paths:
        owner = next((p for p in path.parents if p in packages or (p / "Cargo.toml").is_file()), None)
        is_rust = path.suffix == ".rs"
        if owner == folder and (is_rust or path.name == "Cargo.toml"):
            return True
        if is_rust and not reach.folders.isdisjoint(path.parents):
            return True
        if path.name in reach.named:
            return True
        # A build script may read anything, but hardly another package's files. A macro reads its user's.
        may_be_data = (reach.scripted and (owner is None or folder.is_relative_to(owner))) or (
            reach.expands and owner == folder
        )
        if may_be_data and not is_rust and not is_prose(path):
            return True
    return False


def _reach(folder: Path, roots: Iterable[Path] = (), *, scripted: bool | None = None) -> _Reach:
    """Follows targets, links, `#[path]` and `include!` out of the package's folder."""
    outside = {root.parent for root in roots if not root.is_relative_to(folder)}
    named: set[str] = set()
    for file in [file for start in (folder, *outside) for file in rust_files(start)]:
        if file.is_symlink():
            outside.add(file.resolve() if file.is_dir() else file.resolve().parent)
        text = read_regular(file, follow=True) or b""
        names = map(os.fsdecode, _FILE_NAME.findall(_DOCUMENTATION.sub(b"", text)))
        named.update(name for name in names if "." in name and name not in _EVERYWHERE)
        for literal in _INCLUDED.findall(text) if b"include!" in text or b"path" in text else ():
            target = Path(os.path.normpath(file.parent / os.fsdecode(literal)))
            if target.suffix != ".rs" or literal.startswith(b"/"):
                named.add(target.name)
            elif next((p for p in target.parents if (p / "Cargo.toml").is_file()), None) != folder:
                outside.add(target.parent)
    manifest = read_toml(folder / "Cargo.toml")
    if scripted is None:
        scripted = bool(manifest.get("package", {}).get("build")) or (folder / "build.rs").exists()
    expands = bool(manifest.get("dependencies") or manifest.get("target"))
    return _Reach(frozenset(outside), frozenset(named), scripted, expands)


def rust_files(top: Path) -> Iterator[Path]:
    """Those of one package, and its links to folders."""
    for parent, folders, names in os.walk(top):
        if parent != str(top) and ("Cargo.toml" in names or "CACHEDIR.TAG" in names):
            folders.clear()
            continue
        folders[:] = [name for name in folders if not name.startswith(".") and name != "node_modules"]
        yield from (Path(parent, name) for name in names if name.endswith(".rs"))
        yield from (Path(parent, name) for name in folders if os.path.islink(f"{parent}/{name}"))


def _patch_folders(root: Path) -> list[Path]:
    manifest = read_toml(root / "Cargo.toml")
    return list(_paths_in([manifest.get("patch"), manifest.get("replace")], root))


def _with_local_dependencies(folders: Iterable[Path], members: Collection[Path]) -> set[Path]:
    """The path dependencies that are no members, and theirs in turn."""
    found: set[Path] = set()
    pending = list(folders)
    while pending:
        folder = pending.pop()
        if folder not in found and folder not in members:
            found.add(folder)
            pending += _used_by(folder)
    return found


def _used_by(folder: Path) -> Iterator[Path]:
    manifest = read_toml(folder / "Cargo.toml")
    return _paths_in(
        [table for key, table in manifest.items() if "dependencies" in key or key == "target"], folder
    )


def _paths_in(value: object, base: Path) -> Iterator[Path]:
    if isinstance(value, dict):
        if isinstance(value.get("path"), str):
            yield Path(os.path.normpath(base / value["path"]))
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _paths_in(item, base)
