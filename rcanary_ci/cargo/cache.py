"""The cache's layout and locks.

    results/          finished scans
    crates/           published crates' sources
    builds/NAME/      one project
        target/       cargo's target folder
        incoming/     the wrapper's output, in a folder for each run of cargo
        dumps/        finished dumps, named by their content and never changed
        trash/        the dumps that the last build replaced, until the next has time to delete them
        stamps/       what each of cargo's units was built from
        commands/     how cargo compiled each dependency
        base          the last base commit, and when it was first exported
        tools/        the wrapper scripts
        lockfiles/    resolutions for trees whose Cargo.lock is missing or out of date

One run at a time builds a project. Dumps are read long after that, so a process that has built keeps
a shared lock until it ends, and old dumps are removed only while nobody holds one.
"""

import contextlib
import fcntl
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from rcanary_ci.cargo.files import read_regular, remove, write_atomically
from rcanary_ci.cargo.host import Host
from rcanary_ci.errors import RcanaryError

_HOUR = 3600
_MONTH = 30 * 24 * _HOUR
_reader_locks: list[BinaryIO] = []


def layout_dir(cache_dir: Path) -> Path:
    """A change of layout takes a new name here, and so starts empty."""
    return cache_dir.resolve() / "v1"


@contextlib.contextmanager
def exclusive(lock_file: Path, host: Host) -> Iterator[None]:
    """Waits for other runs, and reports the cache's I/O errors as such."""
    try:
        lock_file.parent.mkdir(parents=True, exist_ok=True)
        with lock_file.open("ab") as lock:
            if not _try_lock(lock):
                host.progress("Waiting for another scan of the same project")
                fcntl.flock(lock, fcntl.LOCK_EX)
            yield
    except OSError as error:
        raise RcanaryError(
            f"cannot use the cache in {host.cache_dir}: {error}",
            hint="Free some space, or set RCANARY_CACHE_DIR to a folder that you can write to.",
        ) from error


class BuildDir:
    def __init__(self, host: Host, name: str) -> None:
        self._host = host
        self.path = layout_dir(host.cache_dir) / "builds" / name
        self.target = self.path / "target"
        self.incoming = self.path / "incoming"
        self.dumps = self.path / "dumps"
        self.trash = self.path / "trash"
        self.stamps = self.path / "stamps"
        self.commands = self.path / "commands"
        self.base = self.path / "base"
        self.tools = self.path / "tools"
        self.lockfiles = self.path / "lockfiles"

    @contextlib.contextmanager
    def locked(self, project: Path) -> Iterator[None]:
        with exclusive(_lock_file(self.path, "build"), self._host):
            if not self.path.exists():
                _remove_abandoned(self.path.parent)
            self._create()
            write_atomically(self.path / "project", os.fsencode(project))
            yield

    def reset(self) -> None:
        """Forgets all that cargo built."""
        for folder in (self.stamps, self.commands, self.target, self.incoming):
            remove(folder)
        self._create()

    def empty_trash(self) -> None:
        remove(self.trash)

    def start_reading(self, live_dumps: Callable[[], set[str]]) -> None:
        """Keeps the dumps in place until this process ends. The caller holds the build lock."""
        lock = _lock_file(self.path, "read").open("ab")
        if _try_lock(lock):
            self.empty_trash()
            for name in set(os.listdir(self.dumps)) - live_dumps():
                self.trash.mkdir(exist_ok=True)
                (self.dumps / name).rename(self.trash / os.urandom(6).hex())
        fcntl.flock(lock, fcntl.LOCK_SH)
        if any(os.path.sameopenfile(lock.fileno(), held.fileno()) for held in _reader_locks):
            lock.close()
        else:
            _reader_locks.append(lock)

    def _create(self) -> None:
        folders = (self.target, self.incoming, self.tools, self.stamps, self.commands, self.lockfiles)
        for folder in (*folders, self.dumps):
            if not folder.is_dir():
                remove(folder)
                folder.mkdir(parents=True)


def _lock_file(build_dir: Path, purpose: str) -> Path:
    """Outside the folder, since a lock must outlive the folder's removal."""
    return build_dir.parent.parent / "locks" / f"{build_dir.name}.{purpose}"


def _try_lock(lock: BinaryIO) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _remove_abandoned(builds: Path) -> None:
    """Those unused for a month, or for an hour if their project is gone."""
    for marker in builds.glob("*/project"):
        with contextlib.suppress(OSError):
            gone = not os.path.exists(read_regular(marker) or b"")
            if time.time() - marker.stat().st_mtime < (_HOUR if gone else _MONTH):
                continue
            with (
                _lock_file(marker.parent, "build").open("ab") as building,
                _lock_file(marker.parent, "read").open("ab") as reading,
            ):
                if _try_lock(building) and _try_lock(reading):
                    remove(marker.parent)
