"""What one compilation leaves behind for the analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol


@dataclass(frozen=True, slots=True)
class CrateDump:
    """One target of a workspace member, or a dependency's library.

    `key` is unique in the build and the same from run to run; `name` is rustc's `--crate-name`.
    `mir_dir` holds the complete `-Zdump-mir` output and `expanded` that of `-Zunpretty=expanded`.
    Relative paths in spans start from `working_dir`. `dependencies` maps the name under which the
    target sees another dumped target to that target's key. `sources` are the files rustc read.
    `libraries` is as `dependencies`, for the crates that are not members.
    """

    key: str
    name: str
    package: str
    kind: str
    edition: str
    mir_dir: Path
    expanded: Path
    working_dir: Path
    dependencies: Mapping[str, str]
    sources: tuple[Path, ...]
    libraries: Mapping[str, str] = field(default_factory=dict)


class Library(NamedTuple):
    """A crate that is not a member. `uses` has the keys of the crates that it sees, by its name for each."""

    name: str
    uses: Mapping[str, str]


class Libraries(Protocol):
    """The crates that the members depend on, each dumped only when it is asked for."""

    # What kept a crate that a value leads into from being read.
    limits: set[str]

    def get(self, key: str) -> Library | None: ...

    def fits(self, key: str, *, bodies: bool) -> bool:
        """Whether it is small enough to be read with its bodies, or without them."""

    def dump(self, wanted: Mapping[str, bool]) -> Mapping[str, CrateDump]:
        """By key, each with its bodies or only its declarations. One that cannot be dumped is left out."""
