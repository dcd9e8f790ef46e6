"""Chooses the toolchain, and starts its cargo and rustc.

A named toolchain wins. Otherwise rustup decides, which reads `rust-toolchain(.toml)` before it falls
back on its default.
"""

import os
import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from rcanary_ci.cargo.config import CargoConfig
from rcanary_ci.cargo.process import Completed, LineSink, run
from rcanary_ci.errors import RcanaryError

OLDEST_RUSTC = (1, 63)

# We read cargo's messages, whatever the user prefers to see.
_PLAIN_OUTPUT = {
    "CARGO_TERM_COLOR": "never",
    "CARGO_TERM_PROGRESS_WHEN": "never",
    "CARGO_TERM_QUIET": "false",
    "CARGO_TERM_VERBOSE": "false",
    "RUST_LIB_BACKTRACE": "0",
}
_NO_TOOLCHAIN = re.compile(
    r"toolchain '.*' is not install|(invalid|override|custom) toolchain|could not choose a version"
    r"|no release found|could not download file|error parsing override file|empty toolchain override"
)


class Version(NamedTuple):
    text: str
    number: tuple[int, int]


class Toolchain:
    """The tools as seen from `folder`, whose configuration they obey, with cargo's `--config` `settings`."""

    def __init__(self, folder: Path, name: str | None, settings: Sequence[str] = ()) -> None:
        self.folder = folder
        self.name = name
        self._settings = settings
        self._env = {"PATH": os.defpath, **os.environ, **_PLAIN_OUTPUT}
        if name and "/" in name:
            self._use_folder(Path(name).absolute())
        elif name:
            self._use_rustup(name)

    def cargo(
        self,
        arguments: Sequence[str],
        env: Mapping[str, str] = {},
        on_stderr: LineSink | None = None,
        meanwhile: Iterable[bool] = (),
    ) -> Completed:
        return self._run(["cargo", *arguments], env, on_stderr, meanwhile)

    def rustc(self, arguments: Sequence[str], env: Mapping[str, str] = {}) -> Completed:
        return self._run([self.config.program("rustc") or "rustc", *arguments], env)

    def succeeds(self, command: Sequence[str], folder: Path, env: Mapping[str, str]) -> bool:
        """Runs a command that cargo chose."""
        try:
            return run(command, folder, {**self._env, **self._pinned, **env}).status == 0
        except OSError:
            return False

    @cached_property
    def config(self) -> CargoConfig:
        return CargoConfig(self.folder, self._env, self._settings)

    def moved_to(self, folder: Path) -> "Toolchain":
        """The same toolchain in another tree, whatever that tree asks for."""
        moved = Toolchain(folder, self.name, self._settings)
        moved._env |= self._pinned
        return moved

    @cached_property
    def _pinned(self) -> dict[str, str]:
        """What makes rustup choose this toolchain in any folder."""
        if not self.name and self._finds("rustup"):
            active = self._run(["rustup", "show", "active-toolchain"], {})
            if active.status == 0 and active.stdout:
                return {"RUSTUP_TOOLCHAIN": active.stdout.splitlines()[0].split(" (")[0]}
        return {}

    @cached_property
    def rustc_version(self) -> Version:
        version = _version("rustc", self.rustc(["--version"]))
        if version.number < OLDEST_RUSTC:
            raise RcanaryError(
                f"cannot read the MIR of {version.text}",
                hint="Choose Rust {}.{} or newer with --toolchain.".format(*OLDEST_RUSTC),
            )
        return version

    @cached_property
    def cargo_version(self) -> Version:
        return _version("cargo", self.cargo(["--version"]))

    @cached_property
    def host_triple(self) -> str:
        return self.rustc(["-vV"]).stdout.partition("host: ")[2].partition("\n")[0]

    def _use_folder(self, folder: Path) -> None:
        if not (folder / "bin/rustc").exists():
            raise RcanaryError(
                f"{folder} is not a toolchain: it has no bin/rustc",
                hint="Give --toolchain a rustup name, or a folder that holds bin/rustc and bin/cargo.",
            )
        self._env["PATH"] = f"{folder / 'bin'}{os.pathsep}{self._env['PATH']}"
        self._env["RUSTC"] = str(folder / "bin/rustc")

    def _use_rustup(self, name: str) -> None:
        if not self._finds("rustup"):
            raise RcanaryError(
                f"cannot select the toolchain `{name}`: rustup was not found",
                hint="Install it from https://rustup.rs, or give --toolchain a toolchain's folder.",
            )
        self._env["RUSTUP_TOOLCHAIN"] = name
        # Another cargo or rustc may come before rustup's on the PATH, and would ignore the name.
        found = self._run(["rustup", "which", "rustc"], {})
        if found.status == 0:
            self._use_folder(Path(found.stdout.strip()).parent.parent)

    def _finds(self, program: str) -> bool:
        return shutil.which(program, path=self._env["PATH"]) is not None

    def _run(
        self,
        command: list[str],
        env: Mapping[str, str],
        on_stderr: LineSink | None = None,
        meanwhile: Iterable[bool] = (),
    ) -> Completed:
        try:
            done = run(command, self.folder, {**self._env, **env}, on_stderr, meanwhile)
        except OSError as error:
            cause = "it was not found on the PATH" if isinstance(error, FileNotFoundError) else str(error)
            raise RcanaryError(
                f"cannot run {command[0]}: {cause}", hint="Install Rust from https://rustup.rs."
            ) from error
        if done.status and not done.stdout and _NO_TOOLCHAIN.search(done.stderr):
            which = f"the toolchain `{self.name}`" if self.name else "the project's Rust toolchain"
            raise RcanaryError(
                f"{which} is not available: {first_error(done.stderr)}",
                hint="Install it with `rustup toolchain install`, or choose another with --toolchain.",
                detail=done.stderr,
            )
        return done


def first_error(output: str) -> str:
    """The headline of a tool's complaint."""
    match = re.search(r"^error(?:\[\w+\])?: (.*)", output, re.MULTILINE)
    return match[1] if match else output.strip().rpartition("\n")[2] or "it gave no reason"


def _version(tool: str, done: Completed) -> Version:
    match = re.search(rf"^{tool} (\d+)\.(\d+).*", done.stdout, re.MULTILINE)
    if not match:
        raise RcanaryError(
            f"cannot tell the version of {tool}",
            hint=f"Check that `{tool} --version` works in the project's folder.",
            detail=done.stderr or done.stdout,
        )
    return Version(match[0], (int(match[1]), int(match[2])))
