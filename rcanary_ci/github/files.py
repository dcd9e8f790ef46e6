"""Reading and writing, possibly as root, among files that a pull request controls.

Nothing here follows a symbolic link that the repository could have planted, and whatever is written for the
runner belongs to the runner's user.
"""

import os
import shutil
import stat
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from rcanary_ci.errors import RcanaryError


class Owner(NamedTuple):
    uid: int
    gid: int


def runner_owner(workspace: Path) -> Owner | None:
    """Who must own what is left for the runner. None unless we are root: then it is ours already."""
    status = workspace.stat()
    return Owner(status.st_uid, status.st_gid) if os.geteuid() == 0 else None


def locate(workspace: Path, name: str, value: str) -> Path:
    """The path that the input `name` gives. Inside the workspace, it may not pass through a link."""
    path = Path(os.path.normpath(workspace / value))
    if path.is_relative_to(workspace):
        for part in (path, *path.parents):
            if part == workspace:
                break
            if part.is_symlink():
                raise RcanaryError(
                    f"the input `{name}` leads through the symbolic link {part.relative_to(workspace)}",
                    hint="Remove the link or choose another path.",
                )
    return path


def make_folder(folder: Path, owner: Owner | None) -> None:
    if not folder.is_dir():
        make_folder(folder.parent, owner)
        folder.mkdir()
        _give(folder, owner)


def write_file(path: Path, text: str, owner: Owner | None) -> None:
    try:
        make_folder(path.parent, owner)
        path.unlink(missing_ok=True)
        with path.open("x", encoding="utf-8", errors="backslashreplace") as file:
            file.write(text)
        _give(path, owner)
    except OSError as error:
        raise RcanaryError(f"cannot write {path}: {error.strerror}") from error


def copy_tree(
    source: Path, target: Path, owner: Owner | None, skip: Callable[[Path], bool] | None = None
) -> None:
    """Keeps times, which cargo compares, and links as links. Drops special files and set-id bits."""
    make_folder(target, owner)
    pending = [(source, target)]
    while pending:
        folder, copy = pending.pop()
        for path in folder.iterdir():
            if skip and skip(path):
                continue
            status = path.lstat()
            new = copy / path.name
            if stat.S_ISDIR(status.st_mode):
                new.mkdir()
                pending.append((path, new))
            elif stat.S_ISLNK(status.st_mode):
                new.symlink_to(path.readlink())
            elif stat.S_ISREG(status.st_mode):
                shutil.copyfile(path, new)
                new.chmod(0o755 if status.st_mode & stat.S_IXUSR else 0o644)
                os.utime(new, ns=(status.st_atime_ns, status.st_mtime_ns))
            else:
                continue
            _give(new, owner)


def give_tree(folder: Path, owner: Owner) -> None:
    _give(folder, owner)
    for parent, folders, files in os.walk(folder):
        for name in folders + files:
            _give(Path(parent, name), owner)


def _give(path: Path, owner: Owner | None) -> None:
    if owner:
        os.lchown(path, *owner)
