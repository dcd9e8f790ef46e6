"""A copy of the project in the cache, where drafts are built. The user's own tree is never written to."""

import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os.path import commonpath, exists
from pathlib import Path
from typing import Any, NamedTuple

from rcanary_ci.cargo.build import Build, build
from rcanary_ci.cargo.cache import exclusive, layout_dir
from rcanary_ci.cargo.files import read_regular, remove, write_atomically
from rcanary_ci.cargo.options import TargetFlag
from rcanary_ci.cargo.shard import members_to_build
from rcanary_ci.cargo.workspace import Workspace, open_other_revision
from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.dump import CrateDump, Libraries


class Complaint(NamedTuple):
    """An error or a warning of rustc's. Its place is a path as in spans, and a byte offset.

    A warning is known by its `lint`, since one text can list several fields.
    """

    is_error: bool
    text: str
    lint: str
    path: str
    offset: int


@dataclass(frozen=True, slots=True)
class Compiled:
    dumps: tuple[CrateDump, ...]
    libraries: Libraries | None
    complaints: tuple[Complaint, ...]


class Mirror:
    def __init__(self, workspace: Workspace, root: Path) -> None:
        self.root = root
        self.workspace = workspace

    def write(self, path: str, data: bytes) -> None:
        file = self.root / path
        if not file.parent.resolve().is_relative_to(self.root):
            raise RcanaryError(f"{path} lies behind a link")
        if read_regular(file) != data:
            write_atomically(file, data)

    def build(self, crates: Collection[CrateDump]) -> Compiled:
        """With lints on. Binaries alone are built by name, since nothing depends on them."""
        messages: list[Mapping[str, Any]] = []
        workspace = self.workspace
        options, packages = workspace.options, {crate.package for crate in crates}
        if all(crate.kind == "bin" for crate in crates):
            only = tuple(TargetFlag("--bin", crate.key.rpartition("/")[2]) for crate in crates)
            options = replace(options, only=only, tests=False, all_targets=False)
        else:
            packages |= workspace.with_dependents(packages) & set(workspace.selected)
        host = replace(workspace.host, progress=lambda _: None, diagnostics=messages.append)
        workspace = replace(workspace, options=options, host=host)
        try:
            built = build(workspace, members_to_build(workspace, sorted(packages)))
            dumps, libraries = built.dumps, built.libraries
        except RcanaryError:
            dumps, libraries = (), None
        return Compiled(
            dumps,
            libraries,
            tuple(dict.fromkeys(c for message in messages for c in self._complaints(message))),
        )

    def _complaints(self, message: Mapping[str, Any]) -> Iterator[Complaint]:
        diagnostic = message["message"]
        for span in (span for span in diagnostic["spans"] if span["is_primary"]):
            while span["expansion"]:
                span = span["expansion"]["span"]
            file = self.workspace.root / span["file_name"]
            path = (file.relative_to(self.root) if file.is_relative_to(self.root) else file).as_posix()
            lint = diagnostic["code"]["code"] if diagnostic["code"] else diagnostic["message"]
            is_error = diagnostic["level"].startswith("error")
            yield Complaint(is_error, diagnostic["message"], lint, path, span["byte_start"])


@contextmanager
def mirrored(workspace: Workspace, root: Path, built: Build) -> Iterator[Mirror]:
    """The compiled sources are copied, and all else is linked. The path is the same from run to run."""
    # Outside git, paths start at the folder that was given, which may be a member's.
    top = root if workspace.root.is_relative_to(root) else Path(commonpath([root, workspace.root]))
    cache = layout_dir(workspace.host.cache_dir)
    home = cache / "repairs" / workspace.cache_name
    sources = (file for dump in built.dumps for file in dump.sources)
    manifests = (member.folder / "Cargo.toml" for member in workspace.members.values())
    files = {workspace.root / "Cargo.lock", workspace.root / "Cargo.toml", *manifests, *sources}
    files |= {file.resolve() for file in files}
    copied = {
        file for file in files if file.is_relative_to(top) and not file.is_relative_to(cache / "builds")
    }
    with exclusive(cache / "locks" / f"{workspace.cache_name}.repair", workspace.host):
        remove(home)
        try:
            copy = home / top.relative_to(top.anchor)
            _copy(top, copy, copied)
            _link_surroundings(top, copy, workspace)
            other = open_other_revision(workspace, copy / workspace.root.relative_to(top))
            yield Mirror(
                replace(other, variant="repair", lints=True, spare_lockfile=None),
                copy / root.relative_to(top),
            )
        finally:
            remove(home)


def _copy(top: Path, copy: Path, files: Collection[Path]) -> None:
    folders = [top]
    around = {folder for file in files for folder in file.parents}
    for folder in folders:
        (copy / folder.relative_to(top)).mkdir(parents=True)
        for entry in folder.iterdir():
            to, needed = copy / entry.relative_to(top), entry in files or entry in around
            if needed and entry.is_symlink() and entry.resolve().is_relative_to(top):
                to.symlink_to(copy / entry.resolve().relative_to(top))
            elif needed and entry.is_dir():
                folders.append(entry)
            elif needed and entry.is_file():
                shutil.copy2(entry, to)
            else:
                to.symlink_to(entry)


def _link_surroundings(root: Path, copy: Path, workspace: Workspace) -> None:
    """Cargo's configuration in the folders above, and path dependencies outside the repository."""
    outside = {folder for member in workspace.members.values() for folder in member.local_dependencies}
    trees = {path for folder in outside for path in (folder, *folder.parents)}
    for folder, mirror in zip(root.parents, copy.parents, strict=False):
        # Cargo finds the configuration above the cache by itself, and would apply it twice.
        settings = [] if copy.is_relative_to(folder) else [folder / ".cargo"]
        for entry in {*settings, *(path for path in trees if path.parent == folder)}:
            if exists(entry) and not root.is_relative_to(entry):
                (mirror / entry.name).symlink_to(entry)
