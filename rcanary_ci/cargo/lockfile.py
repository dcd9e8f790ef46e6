"""Leaves the project's Cargo.lock as it was.

Stable cargo can only write it in place. So when it is missing or out of date, we take what cargo
resolved into the cache, put the original back, and lend the resolution to the next build.
"""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from rcanary_ci.cargo.files import digest, digest_bytes, read_regular, seal, unseal, write_atomically
from rcanary_ci.cargo.signals import uninterrupted
from rcanary_ci.cargo.workspace import Workspace


@contextlib.contextmanager
def preserved_lockfile(workspace: Workspace, store: Path) -> Iterator[None]:
    path = workspace.root / "Cargo.lock"
    if workspace.options.locked or path.is_symlink():
        yield
        return
    original = read_regular(path)
    before = None if original is None else path.stat()
    kept = store / digest(digest_bytes(original or b""), workspace.toolchain.cargo_version)
    lent = unseal(read_regular(kept))
    try:
        if lent is not None:
            with contextlib.suppress(OSError):  # If the tree is read-only, cargo will say so.
                write_atomically(path, lent)
                # A build script is run again when any file of its package looks new.
                os.utime(path, (0, 0), follow_symlinks=False)
        yield
    finally:
        with uninterrupted():
            resolved = read_regular(path)
            if resolved != original or (lent is not None and before):
                _restore(path, original, before)
        if resolved is not None and resolved != (lent or original):
            write_atomically(kept, seal(resolved))


def _restore(path: Path, content: bytes | None, before: os.stat_result | None) -> None:
    if content is None or before is None:
        path.unlink(missing_ok=True)
        return
    with contextlib.suppress(PermissionError):
        write_atomically(path, content, mode=before.st_mode & 0o777)
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns), follow_symlinks=False)
        os.chown(path, before.st_uid, before.st_gid, follow_symlinks=False)
