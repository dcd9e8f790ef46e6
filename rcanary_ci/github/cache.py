"""Carries the build's state to and from a folder that actions/cache can see, and the build cannot."""

import shutil
from pathlib import Path

from rcanary_ci.github.files import Owner, copy_tree

# Only this part of the user's folder is ever replaced.
_FOLDER = "rcanary-v1"
_CREDENTIALS = ("credentials", "credentials.toml")


def restore_cache(cache: Path, state: Path) -> bool:
    """Returns whether there was one. A cache that cannot be read counts as none."""
    saved = cache / _FOLDER
    if saved.is_symlink() or not saved.is_dir():
        return False
    try:
        copy_tree(saved, state, None)
    except OSError:
        shutil.rmtree(state, ignore_errors=True)
        return False
    return True


def save_cache(state: Path, cache: Path, owner: Owner | None) -> None:
    """The old cache stays until the new one is whole. The build's processes must have ended."""
    if state.is_symlink() or not state.is_dir():
        return
    saved, partial = cache / _FOLDER, cache / f"{_FOLDER}.partial"
    _remove(partial)
    try:
        copy_tree(
            state, partial, owner, skip=lambda path: path.parent.parent == state and path.name in _CREDENTIALS
        )
        _remove(saved)
        partial.rename(saved)
    finally:
        _remove(partial)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
