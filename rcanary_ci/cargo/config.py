"""Reads the few settings of cargo's own configuration that we must take over."""

import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from rcanary_ci.cargo.files import read_regular

_FLAG_VARIABLES = ("RUSTFLAGS", "CARGO_ENCODED_RUSTFLAGS", "CARGO_BUILD_RUSTFLAGS")


class _Layer(NamedTuple):
    """Relative paths in `values` start at `base`. One `KEY=VALUE` of the command line has no `file`."""

    values: Mapping[str, Any]
    base: Path
    file: Path | None = None


class CargoConfig:
    """As cargo sees it when it starts in `folder`, with the `--config` flags among `settings`."""

    def __init__(self, folder: Path, env: Mapping[str, str], settings: Sequence[str] = ()) -> None:
        self._folder = folder
        self._env = env
        self._given = [each.removeprefix("--config=") for each in settings if each.startswith("--config=")]

    def program(self, name: str) -> str | None:
        """What cargo would use for `build.rustc`, `build.rustc-wrapper` and the like."""

        def variable(key: str) -> list[_Layer]:
            return [_Layer({"build": {name: self._env[key]}}, self._folder)] if key in self._env else []

        key = name.upper().replace("-", "_")
        for layer in (*variable(key), *self._from_flags, *variable(f"CARGO_BUILD_{key}"), *self._from_files):
            build = layer.values.get("build")
            if isinstance(build, dict) and isinstance(program := build.get(name), str):
                return str(layer.base / program) if "/" in program else program or None
        return None

    def inputs(self, root: Path) -> set[Path]:
        """The files that hold settings or could, with the `@argfile`s of a rustc in `root`."""
        layers = (*self._from_flags, *self._from_files)
        flags = [word for layer in layers for word in _rustflags(layer.values)]
        flags += [word for name in _FLAG_VARIABLES for word in self._env.get(name, "").split()]
        files = [root / word[1:] for word in flags if word.startswith("@")]
        files += [layer.file for layer in layers if layer.file]
        return {Path(form(file)) for file in files for form in (os.path.normpath, os.path.realpath)}

    @cached_property
    def _from_flags(self) -> list[_Layer]:
        """Those that win come first, here and below."""
        layers: list[_Layer] = []
        for value in reversed(self._given):
            if os.path.isfile(self._folder / value):
                layers += _file_layers(self._folder / value, set())
                continue
            with suppress(ValueError):
                layer = _Layer(tomllib.loads(value), self._folder)
                layers += [layer, *_included(layer, self._folder, set())]
        return layers

    @cached_property
    def _from_files(self) -> list[_Layer]:
        home = Path(self._env.get("CARGO_HOME") or Path(self._env.get("HOME", "/"), ".cargo"))
        layers: list[_Layer] = []
        for folder in (*(parent / ".cargo" for parent in (self._folder, *self._folder.parents)), home):
            layers += _file_layers(folder / "config", set())
            if not os.path.isfile(folder / "config"):
                layers += _file_layers(folder / "config.toml", set())
        return layers


def _file_layers(file: Path, seen: set[str]) -> Iterator[_Layer]:
    if "\0" not in str(file) and (real := os.path.realpath(file)) not in seen:
        seen.add(real)
        layer = _Layer(read_toml(file), file.parent.parent, file)
        yield layer
        yield from _included(layer, file.parent, seen)


def _included(layer: _Layer, folder: Path, seen: set[str]) -> Iterator[_Layer]:
    entries = layer.values.get("include", [])
    for entry in reversed(entries) if isinstance(entries, list) else [entries]:
        path = entry.get("path") if isinstance(entry, dict) else entry
        if isinstance(path, str):
            yield from _file_layers(folder / path, seen)


def _rustflags(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _rustflags(value)
        elif key == "rustflags":
            words = value if isinstance(value, list) else str(value).split()
            yield from (word for word in map(str, words) if "\0" not in word)


def read_toml(path: Path) -> dict[str, Any]:
    """Empty if the file is missing or broken: cargo will say what is wrong with it."""
    try:
        return tomllib.loads((read_regular(path, follow=True) or b"").decode("utf-8-sig"))
    except ValueError:
        return {}
