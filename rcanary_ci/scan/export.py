"""A tree in which the base builds: the commit's files, and what the working tree has besides git's."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rcanary_ci.cargo.build import Build
from rcanary_ci.cargo.cache import BuildDir, exclusive, layout_dir
from rcanary_ci.cargo.files import read_regular, remove, seal, unseal, write_atomically
from rcanary_ci.diff.git import Repository
from rcanary_ci.errors import RcanaryError
from rcanary_ci.scan.project import Project


@contextmanager
def exported(project: Project, commit: str, head: Build) -> Iterator[Path]:
    """The path stays the same from run to run, since cargo's cache goes by it."""
    host, workspace = project.request.host, project.workspace
    if not workspace.root.is_relative_to(project.root):
        raise RcanaryError("the workspace's root lies outside the repository")
    cache = layout_dir(host.cache_dir)
    home = cache / "bases" / workspace.cache_name
    root = home / project.root.relative_to(project.root.anchor)
    with exclusive(cache / "locks" / f"{workspace.cache_name}.base", host):
        remove(home)
        try:
            root.mkdir(parents=True)
            Repository(project.root).export(commit, root)
            _date_as_at_first(root, commit, BuildDir(host, workspace.cache_name).base)
            _lend_unversioned(project, head, root)
            _lend_neighbours(project, home)
            yield root
        finally:
            remove(home)


def _date_as_at_first(root: Path, commit: str, note: Path) -> None:
    """A pull request's base seldom moves. If its files look no newer, cargo does not check it again."""
    noted, _, moment = (unseal(read_regular(note)) or b"").decode().partition(" ")
    if noted != commit:
        moment = str(time.time_ns())
        note.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(note, seal(f"{commit} {moment}".encode()))
    for folder, _, names in os.walk(root):
        for name in (*names, ""):
            os.utime(os.path.join(folder, name), ns=(int(moment), int(moment)), follow_symlinks=False)


def _lend_unversioned(project: Project, head: Build, root: Path) -> None:
    """Such as an ignored lock file, generated sources and vendored crates.

    What the base's build may write again is copied, so that the user's own stays. The rest can be large.
    """
    written = [project.workspace.root / "Cargo.lock", *(file for dump in head.dumps for file in dump.sources)]
    copied = {path for file in written for path in (file, *file.parents)}
    for path in Repository(project.root).unversioned():
        own, lent = project.root / path, root / path
        if os.path.lexists(lent) or not lent.resolve().is_relative_to(root):
            continue
        lent.parent.mkdir(parents=True, exist_ok=True)
        if own not in copied:
            lent.symlink_to(own)
        elif own.is_dir():
            shutil.copytree(own, lent, symlinks=True)
        else:
            shutil.copyfile(own, lent)


def _lend_neighbours(project: Project, home: Path) -> None:
    """Path dependencies outside the repository."""
    members = project.workspace.members.values()
    outside = {folder for member in members for folder in member.local_dependencies}
    for folder in sorted(folder for folder in outside if not folder.is_relative_to(project.root)):
        # Link the whole neighbouring tree, where the dependency's own workspace and dependencies are.
        top = next(
            (p for p in reversed((folder, *folder.parents)) if not project.root.is_relative_to(p)), None
        )
        if top is not None and not (link := home / top.relative_to(top.anchor)).exists():
            link.symlink_to(top)
