"""What a build read, from rustc's dependency files and the build scripts' own word."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rcanary_ci.cargo.files import digest_path


class Version(NamedTuple):
    """A file as it was read. `status` changes with every write, also one that restores the content."""

    status: tuple[int, int]
    digest: str

    @staticmethod
    def of(path: Path) -> "Version":
        return Version(status_of(path), digest_path(path))


def status_of(path: Path) -> tuple[int, int]:
    """The inode, and the time of its last change in nanoseconds, which no tool can set back."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return 0, 0
    return status.st_ino, status.st_ctime_ns


@dataclass(slots=True)
class Inputs:
    """`versions` has the members' sources. The rest goes by the folder of each package on this disk.

    `scripts` are the sources of build scripts, and `watched` the files and folders that those say they read.
    `tools` are the sources of the libraries that run during the build, among them the procedural `macros`.
    """

    scripts: dict[Path, set[Path]] = field(default_factory=dict)
    watched: dict[Path, set[Path]] = field(default_factory=dict)
    tools: dict[Path, set[Path]] = field(default_factory=dict)
    macros: set[Path] = field(default_factory=set)
    versions: dict[Path, Version] = field(default_factory=dict)

    def written_since(self) -> list[Path]:
        return [path for path, version in self.versions.items() if status_of(path) != version.status]

    def changed_since(self) -> list[Path]:
        return [path for path in self.written_since() if digest_path(path) != self.versions[path].digest]


def note_files(table: dict[Path, set[Path]], package: Path, files: Iterable[Path]) -> None:
    """A diff may name a link, or the file behind it."""
    forms = (os.path.normpath, os.path.realpath)
    table.setdefault(package, set()).update(Path(form(file)) for file in files for form in forms)


def listing(table: Mapping[Path, set[Path]], files: Collection[Path]) -> set[Path]:
    """The packages that list one of the files, or a folder that it lies in."""
    places = {place for file in files for place in (file, *file.parents)} if table else set()
    return {package for package, listed in table.items() if not places.isdisjoint(listed)}
