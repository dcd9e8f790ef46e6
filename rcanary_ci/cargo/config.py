"""Reads the few settings of cargo's own configuration that we must take over."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rcanary_ci.cargo.files import read_regular


def configured_program(name: str, folder: Path, env: Mapping[str, str]) -> str | None:
    """What cargo, started in `folder`, would use for `build.rustc`, `build.rustc-wrapper` and the like."""
    variable = name.upper().replace("-", "_")
    for key in (variable, f"CARGO_BUILD_{variable}"):
        if key in env:
            return _locate(env[key], folder)
    for config_dir in [*(parent / ".cargo" for parent in (folder, *folder.parents)), _cargo_home(env)]:
        legacy = read_toml(config_dir / "config")
        build = (legacy or read_toml(config_dir / "config.toml")).get("build")
        if isinstance(build, dict) and isinstance(build.get(name), str):
            return _locate(build[name], config_dir.parent)
    return None


def _cargo_home(env: Mapping[str, str]) -> Path:
    return Path(env.get("CARGO_HOME") or Path(env.get("HOME", "/"), ".cargo"))


def read_toml(path: Path) -> dict[str, Any]:
    """Empty if the file is missing or broken: cargo will say what is wrong with it."""
    try:
        return tomllib.loads((read_regular(path, follow=True) or b"").decode("utf-8-sig"))
    except ValueError:
        return {}


def _locate(program: str, base: Path) -> str | None:
    return str(base / program) if "/" in program else program or None
