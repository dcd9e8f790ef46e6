"""What to scan, and how."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.options import BuildOptions
from rcanary_ci.cargo.shard import Shard
from rcanary_ci.report.mention import Mention
from rcanary_ci.scan.effort import EFFORTS, Effort

Reproduce = Literal["auto", "always", "never"]


@dataclass(frozen=True, slots=True)
class ScanRequest:
    """`crate` (`NAME@VERSION`) takes the place of `path`.

    `base` is any ref; the scan starts at its merge base with HEAD. With `whole`, every function is checked
    and still compared with the base. `config` replaces the search for `.rcanary.yml`. `jobs` is one for each
    core unless it is set. `reuse` allows the result of an earlier scan of the same code.
    The functions in `recheck` are in scope whatever the change is. `reproduce` says when to run the code.
    Without `baseline` that file is not read, and without `untracked` only git's own files count.
    """

    path: Path = Path()
    base: str | None = None
    whole: bool = False
    recheck: tuple[Mention, ...] = ()
    crate: str | None = None
    build: BuildOptions = field(default_factory=BuildOptions)
    host: Host = field(default_factory=Host)
    config: Path | None = None
    jobs: int | None = None
    shard: Shard | None = None
    emit_smt: Path | None = None
    reuse: bool = True
    repairs: Effort = EFFORTS["never"]
    reproduce: Reproduce = "never"
    baseline: bool = True
    untracked: bool = True
