"""Where and how builds run, as opposed to what they build."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


def default_cache_dir() -> Path:
    if chosen := os.environ.get("RCANARY_CACHE_DIR"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "rcanary"


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _ignore(_: object) -> None:
    pass


@dataclass(frozen=True, slots=True)
class Host:
    """`progress` receives short lines such as `Checking libc v0.2.150`, and `diagnostics` each
    `compiler-message` of cargo's."""

    cache_dir: Path = field(default_factory=default_cache_dir)
    progress: Callable[[str], None] = _ignore
    diagnostics: Callable[[dict[str, Any]], None] = _ignore
