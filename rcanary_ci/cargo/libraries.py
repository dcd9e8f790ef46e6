"""Dumps a dependency when it is asked for, by running again the command with which cargo checked it."""

import os
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from rcanary_ci.cargo import wrapper
from rcanary_ci.cargo.cache import BuildDir
from rcanary_ci.cargo.commands import Command, externs, read_command, read_dependency_file
from rcanary_ci.cargo.files import remove
from rcanary_ci.cargo.stamps import Stamps
from rcanary_ci.cargo.workspace import Workspace
from rcanary_ci.mir.dump import CrateDump, Library

# In bytes of source. A larger crate takes seconds to dump, and more steps to run than a function may spend.
LARGEST_WITH_BODIES = 400_000
LARGEST_WITH_DECLARATIONS = 4_000_000
# Flags that a dump leaves out. With remapped paths, its spans would name files that do not exist.
_WITH_VALUES = ("--out-dir", "--cap-lints", "--remap-path-prefix")
_JOINED = ("--emit=", "--json=", "--error-format=", "-Cincremental=")


class CheckedLibraries:
    """A dependency's key is cargo's unit, which covers its version, its features and the compiler.

    `files` has the metadata that each unit was compiled to, and `members` the keys of the members' units.
    `limits` describes what kept a dependency that was asked for from being read.
    """

    def __init__(
        self, workspace: Workspace, folder: BuildDir, files: Mapping[str, Path], members: Mapping[str, str]
    ) -> None:
        self.limits: set[str] = set()
        self._workspace = workspace
        self._folder = folder
        self._files = files
        self._members = members
        self._command = cache(lambda unit: read_command(folder.commands / unit) if unit in files else None)
        self.get = cache(self._describe)
        self._inputs = cache(self._read_inputs)
        self._size = cache(lambda unit: sum(map(_source_size, self._inputs(unit)[0])))

    def _describe(self, key: str) -> Library | None:
        command: Command | None = self._command(key)
        if command is None:
            return None
        uses = {name: self._members.get(unit, unit) for name, unit in externs(command.words).items()}
        return Library(command.option("--crate-name") or "", uses)

    def _read_inputs(self, unit: str) -> tuple[list[Path], dict[str, str]]:
        command, metadata = self._command(unit), self._files[unit]
        read, env = read_dependency_file(metadata.with_name(f"{metadata.stem.removeprefix('lib')}.d"))
        return [command.folder / path for path in read] if command else [], env

    def fits(self, key: str, *, bodies: bool) -> bool:
        size: int = self._size(key)
        largest, part = (
            (LARGEST_WITH_BODIES, "bodies") if bodies else (LARGEST_WITH_DECLARATIONS, "declarations")
        )
        if size > largest and (library := self.get(key)):
            self.limits.add(
                f"{largest // 1000} kB of source for the {part} of the dependency `{library.name}`"
            )
        return size <= largest

    def dump(self, wanted: Mapping[str, bool]) -> Mapping[str, CrateDump]:
        dumps = (self._dump(unit, bodies) for unit, bodies in wanted.items())
        return {dump.key: dump for dump in dumps if dump}

    def _dump(self, unit: str, bodies: bool) -> CrateDump | None:
        command, library, metadata = self._command(unit), self.get(unit), self._files[unit]
        if command is None or library is None:
            return None
        sources, env = self._inputs(unit)
        stamps, name = Stamps(self._folder, command.folder), f"{unit}-{'bodies' if bodies else 'items'}"
        dump = stamps.dump_of(name, metadata)
        if dump is None:
            self._workspace.host.progress(f"Reading the dependency {library.name}")
            with self._folder.locked(self._workspace.root):
                output = self._folder.incoming / os.urandom(6).hex()
                if self._compile(command._replace(env=command.env | env), output, bodies):
                    dump = stamps.keep_dump(name, metadata, output)
                remove(output)
        if dump is None:
            self.limits.add(f"rustc could not print the dependency `{library.name}`")
            return None
        members = self._members.values()
        return CrateDump(
            key=unit,
            name=library.name,
            package=command.env.get("CARGO_PKG_NAME", library.name),
            kind="lib",
            edition=command.option("--edition") or "2015",
            mir_dir=self._folder.dumps / dump / wrapper.MIR,
            expanded=self._folder.dumps / dump / wrapper.EXPANDED,
            working_dir=command.folder,
            dependencies={name: key for name, key in library.uses.items() if key in members},
            sources=tuple(sources),
            libraries={name: key for name, key in library.uses.items() if key not in members},
        )

    def _compile(self, command: Command, output: Path, bodies: bool) -> bool:
        """Writes nothing but `output`, so cargo's own files stay fresh."""
        from concurrent.futures import ThreadPoolExecutor  # Few scans need it, and it is slow to import.

        toolchain = self._workspace.toolchain
        (output / wrapper.MIR).mkdir(parents=True)
        words = [*_without_outputs(command.words), "--cap-lints=allow"]
        runs = [[*words, "-Zunpretty=expanded", "-o", str(output / wrapper.EXPANDED)]]
        if bodies:
            flags = [
                *wrapper.dump_flags(toolchain.rustc_version.number),
                f"-Zdump-mir-dir={output / wrapper.MIR}",
            ]
            runs.append([*words, *flags, "--emit=metadata", "-o", str(output / "checked.rmeta")])
        env = command.env | {"RUSTC_BOOTSTRAP": "1"}
        with ThreadPoolExecutor() as pool:
            return all(pool.map(lambda run: toolchain.succeeds(run, command.folder, env), runs))


def _source_size(path: Path) -> int:
    return path.stat().st_size if path.suffix == ".rs" and path.is_file() else 0


def _without_outputs(words: list[str]) -> list[str]:
    kept: list[str] = []
    for previous, word in zip(["", *words], words, strict=False):
        if previous == "-C" and word.startswith(("incremental=", "extra-filename=")):
            kept.pop()
        elif previous not in _WITH_VALUES and not word.startswith((*_WITH_VALUES, *_JOINED)):
            kept.append(word)
    return kept
