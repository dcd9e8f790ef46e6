"""Runs `cargo check` once, and reads its messages."""

import json
import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from rcanary_ci.cargo.cache import BuildDir
from rcanary_ci.cargo.chores import Chore, do_chores
from rcanary_ci.cargo.files import digest
from rcanary_ci.cargo.process import LineSink
from rcanary_ci.cargo.workspace import Target, Workspace, has_feature
from rcanary_ci.cargo.wrapper import OUTPUT_VARIABLE, THREADS_VARIABLE, install_wrappers, rustc_threads

# Checks that add only panic edges are off, as in a release build. The profile does it for all crates
# alike, since a macro and its user must agree on `cfg(debug_assertions)`. The user's environment wins.
_PROFILE = {
    f"CARGO_PROFILE_DEV_{setting}": "false" for setting in ("DEBUG", "DEBUG_ASSERTIONS", "OVERFLOW_CHECKS")
}
_STATUS = re.compile(r" +((?:Checking|Compiling|Downloaded|Updating|Blocking) [^(]*)")
_UNIT = re.compile(r"[-/]([0-9a-f]{16})(?:\.\w+|(?:/out)?/[^/]+)?$")


@dataclass(frozen=True, slots=True)
class Artifact:
    """One compilation of a package on this disk. `unit` is cargo's hash of how it is compiled.

    The older layout has no hash for a `cdylib` that the build runs. It is not `hashed`, and gets no dump.
    """

    unit: str
    package_dir: Path
    target: Target
    test: bool
    features: tuple[str, ...]
    files: tuple[Path, ...]
    fresh: bool
    hashed: bool = True

    @property
    def runs_in_build(self) -> bool:
        """Whether it was compiled to machine code, as build scripts, macros and their libraries are."""
        return any(file.suffix != ".rmeta" for file in self.files)


class Checked(NamedTuple):
    """A library of any package that was checked for the target, and not compiled to run in the build."""

    package_dir: Path
    metadata: Path
    fresh: bool


@dataclass(slots=True)
class Outcome:
    """`errors` holds rustc's, by package folder. `script_runs` has each local package's `OUT_DIR`s.

    `libraries` names every crate that cargo holds to be built, from a registry too.
    """

    succeeded: bool
    stderr: str
    incoming: Path
    artifacts: list[Artifact] = field(default_factory=list)
    errors: dict[Path, list[str]] = field(default_factory=dict)
    script_runs: list[tuple[Path, Path]] = field(default_factory=list)
    libraries: set[str] = field(default_factory=set)
    checked: dict[str, Checked] = field(default_factory=dict)

    @property
    def complaints(self) -> str:
        """All that went wrong, without the status lines."""
        own = [line for line in self.stderr.splitlines() if not _STATUS.match(line)]
        return "".join(text for texts in self.errors.values() for text in texts) + "\n".join(own).strip()


def run_check(
    workspace: Workspace, members: Collection[str], folder: BuildDir, chores: Sequence[Chore] | None
) -> Outcome:
    toolchain = workspace.toolchain
    env = {name: value for name, value in _PROFILE.items() if name not in os.environ}
    env |= install_wrappers(toolchain, folder, workspace.variant, lints=workspace.lints)
    incoming = folder.incoming / os.urandom(6).hex()
    threads = rustc_threads(toolchain.rustc_version.number, len(members))
    env |= {
        OUTPUT_VARIABLE: str(incoming),
        # Warnings would come in no fixed order.
        THREADS_VARIABLE: str(1 if workspace.lints else threads),
        "CARGO_INCREMENTAL": "0",
        "CARGO_BUILD_BUILD_DIR": str(folder.target),
    }
    command = ["check", "--message-format=json", "--target-dir", str(folder.target)]
    command += cargo_flags(workspace, members)
    if any(setting.startswith("--config") for setting in workspace.options.settings):
        # The user's flag would win over our variable.
        command.append(f"--config=build.build-dir={json.dumps(str(folder.target), ensure_ascii=False)}")
    done = toolchain.cargo(
        command,
        env,
        status_lines(workspace.host.progress),
        () if chores is None else do_chores((*chores, folder.empty_trash), incoming),
    )
    outcome = Outcome(done.status == 0, done.stderr, incoming)
    folders: dict[str, Path] = {}
    for line in done.stdout.split("\n"):
        try:
            message = json.loads(line)
            _record(message, outcome, folders)
            if message["reason"] == "compiler-message":
                workspace.host.diagnostics(message)
        except (ValueError, LookupError, TypeError):
            continue  # A macro can print anything here.
    return outcome


def status_lines(progress: LineSink) -> LineSink:
    """Picks the lines that show progress out of cargo's standard error."""

    def on_line(line: str) -> None:
        if match := _STATUS.match(line):
            progress(match[1].strip())

    return on_line


def can_keep_going(workspace: Workspace) -> bool:
    return workspace.toolchain.cargo_version.number >= (1, 74)


def cargo_flags(workspace: Workspace, names: Collection[str]) -> list[str]:
    options = workspace.options
    members = [workspace.members[name] for name in sorted(names)]
    # Unlike -p, this form is never ambiguous with a dependency of the same name.
    flags = ["--workspace", *(f"--exclude={name}" for name in workspace.members if name not in names)]
    flags += [f"--features={name}" for name in options.features if any(has_feature(m, name) for m in members)]
    if options.target:
        flags.append(f"--target={options.target}")
    if options.profile:
        flags.append(f"--profile={options.profile}")
    flags += [*options.settings, *options.target_flags(t for member in members for t in member.targets)]
    switches = {
        "--all-features": options.all_features,
        "--no-default-features": options.no_default_features,
        "--ignore-rust-version": options.ignore_rust_version,
        "--locked": options.locked,
        "--offline": options.offline,
        "--keep-going": can_keep_going(workspace),
    }
    return flags + [switch for switch, wanted in switches.items() if wanted]


def _record(message: Mapping[str, Any], outcome: Outcome, folders: dict[str, Path]) -> None:
    reason, package = message["reason"], message["package_id"]
    if reason == "compiler-message" and message["message"]["level"].startswith("error"):
        errors = outcome.errors.setdefault(Path(message["manifest_path"]).parent, [])
        if message["message"]["rendered"] not in errors:
            errors.append(str(message["message"]["rendered"]))
    elif reason == "compiler-artifact":
        outcome.libraries.add(message["target"]["name"].replace("-", "_"))
        files = list(map(Path, message["filenames"]))
        units = [match[1] for file in files if (match := _UNIT.search(str(file)))]
        if [file.suffix for file in files] == [".rmeta"]:
            checked = Checked(Path(message["manifest_path"]).parent, files[0], message["fresh"])
            outcome.checked[units[0]] = checked
        if "path+file://" not in package:
            return
        folders[package] = Path(message["manifest_path"]).parent
        artifact = Artifact(
            unit=units[-1] if units else digest(files),
            package_dir=folders[package],
            target=Target.from_json(message["target"]),
            test=message["profile"]["test"],
            features=tuple(message["features"]),
            files=tuple(files),
            fresh=message["fresh"],
            hashed=bool(units),
        )
        outcome.artifacts.append(artifact)
    elif reason == "build-script-executed" and package in folders:
        outcome.script_runs.append((folders[package], Path(message["out_dir"])))
