"""What one compilation leaves behind for the analysis."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, slots=True)
class CrateDump:
    """One target of a workspace member.

    `key` is unique in the build and the same from run to run; `name` is rustc's `--crate-name`.
    `mir_dir` holds the complete `-Zdump-mir` output and `expanded` that of `-Zunpretty=expanded`.
    Relative paths in spans start from `working_dir`. `dependencies` maps the name under which the
    target sees another dumped target to that target's key. `sources` are the files rustc read.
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
