"""Builds a member's library for running, in the cache, and compiles programs against it."""

import json
import os
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from rcanary_ci.cargo.cache import BuildDir
from rcanary_ci.cargo.check import cargo_flags, status_lines
from rcanary_ci.cargo.commands import Command
from rcanary_ci.cargo.files import read_regular, remove, write_atomically
from rcanary_ci.cargo.lockfile import preserved_lockfile
from rcanary_ci.cargo.options import TargetFlag
from rcanary_ci.cargo.process import Completed
from rcanary_ci.cargo.toolchain import first_error
from rcanary_ci.cargo.workspace import Member, Target, Workspace
from rcanary_ci.errors import RcanaryError

# A flag for each basic block, and a table of their addresses. Checks of overflow and alignment would add
# blocks that never run to lines that do.
_NO_OVERFLOW_CHECKS = "-Coverflow-checks=off"
_COVERAGE = ("level=3", "inline-bool-flag", "pc-table", "prune-blocks=0")
INSTRUMENTED = (
    "-Cpasses=sancov-module",
    *(f"-Cllvm-args=-sanitizer-coverage-{option}" for option in _COVERAGE),
    *(
        "-Cdebuginfo=line-tables-only",
        "-Csplit-debuginfo=off",
        "-Cstrip=none",
        "-Copt-level=0",
        _NO_OVERFLOW_CHECKS,
    ),
)
_NO_UB_CHECKS_SINCE = (1, 79)
_PROFILE = {"OPT_LEVEL": "0", "DEBUG": "0", "PANIC": "unwind", "LTO": "off"}

# Only what is compiled for the target is ours: build scripts, macros and cargo's probes see plain rustc.
_WRAPPER = """\
rustc=$1
shift
for_target= json=
for argument; do
    case $argument in --target | --target=*) for_target=yes ;; --json=*) json=yes ;; esac
done
[ -n "$for_target" ] && [ -n "$json" ] && [ -n "${CARGO_CRATE_NAME-}" ] || exec "$rustc" "$@"

skip=
for argument; do
    shift
    case $skip$argument in
    --crate-type | --remap-path-prefix) skip=- ;;
    --crate-type=* | --remap-path-prefix=*) ;;
    "$argument") set -- "$@" "$argument" ;;
    *) skip= ;;
    esac
done
printf '%s\\0' "$PWD" "$@" >"$notes/$CARGO_PKG_NAME.arguments"

document() {
    keep=
    for argument; do
        shift
        case $keep$argument in
        --crate-name | --cfg | --extern | --target | -L) keep=+ ;;
        +* | --edition=* | --cfg=* | [!-]*.rs) keep= ;;
        *) continue ;;
        esac
        set -- "$@" "$argument"
    done
    "$rustdoc" "$@" --crate-type=lib --cap-lints=allow -Zunstable-options --output-format=json -o "$notes"
}

export RUSTC_BOOTSTRAP=1
if [ "$CARGO_PKG_NAME" = "${RCANARY_DOCUMENT-}" ]; then
    document "$@" >/dev/null 2>"$notes/rustdoc-errors" &
fi
"$rustc" "$@" --crate-type=rlib --cap-lints=allow $instrumented
status=$?
wait
exit $status
"""


@dataclass(frozen=True, slots=True)
class Library:
    """`flags` let rustc find it. `search_path` has the folders of its C libraries."""

    workspace: Workspace
    target: Target
    working_dir: Path
    flags: tuple[str, ...]
    search_path: tuple[Path, ...]
    notes: Path

    @property
    def edition(self) -> str:
        """Of the tests that a user would add. Generated ones rely on the prelude and the closures of 2021."""
        return max(self.target.edition, "2021")

    def documentation(self) -> bytes:
        text = read_regular(self.notes / f"{self.target.name.replace('-', '_')}.json")
        if text is None:
            errors = (read_regular(self.notes / "rustdoc-errors") or b"").decode(errors="replace")
            raise RcanaryError(f"rustdoc could not list its API: {first_error(errors)}")
        return text

    def compile(self, source: Path, text: str, flags: Sequence[str]) -> Completed:
        """The program goes beside its source. Messages are JSON, one a line."""
        write_atomically(source, text.encode())
        command = [str(source), "-o", str(source.with_suffix("")), "--cap-lints=allow", "--error-format=json"]
        return self.workspace.toolchain.rustc([*command, *self.flags, *flags])


def library_target(member: Member) -> Target | None:
    return next((target for target in member.targets if target.kind == "lib"), None)


def runs_folder(workspace: Workspace) -> Path:
    return BuildDir(workspace.host, workspace.cache_name).path / "runs"


def build_library(workspace: Workspace, package: str, *, to_explore: bool) -> Library:
    """For this machine, whatever the scan's target. It is valid until the next build of the same variant.

    Only one `to_explore` is documented and instrumented. Any can run a test.
    """
    toolchain, folder = workspace.toolchain, runs_folder(workspace)
    target = library_target(workspace.members[package])
    assert target is not None
    notes, cache = folder / f"notes-{workspace.variant}", BuildDir(workspace.host, workspace.cache_name)
    options = replace(
        workspace.options,
        only=(TargetFlag("--lib"),),
        tests=False,
        all_targets=False,
        profile=None,
        offline=True,
    )
    flags = cargo_flags(replace(workspace, options=replace(options, target=toolchain.host_triple)), [package])
    env = {f"CARGO_PROFILE_DEV_{name}": value for name, value in _PROFILE.items()}
    env |= {"CARGO_INCREMENTAL": "0", "CARGO_BUILD_BUILD_DIR": str(folder / "target"), "RUSTC_WRAPPER": ""}
    with cache.locked(workspace.root), preserved_lockfile(workspace, cache.lockfiles):
        _forget_members(notes)
        env |= {
            "RUSTC_WORKSPACE_WRAPPER": _install_wrapper(workspace, notes, to_explore=to_explore),
            "RCANARY_DOCUMENT": package * to_explore,
        }
        command = ["build", "--message-format=json", "--target-dir", str(folder / "target"), *flags]
        done = toolchain.cargo(command, env, status_lines(workspace.host.progress))
    compiled = _read_command(notes / f"{package}.arguments")
    if done.status or compiled is None:
        raise RcanaryError(
            f"its library does not build for this machine: {first_message(done) or first_error(done.stderr)}"
        )
    search = _values(compiled.words, "-L")
    linking = [
        each for each in _values(compiled.words, "-C") if each.startswith(("linker", "link-arg", "target-"))
    ]
    flags = [f"--extern={target.name.replace('-', '_')}={_rlib(compiled)}"]
    flags += [*(f"-L{each}" for each in search), *(f"-C{each}" for each in linking)]
    # Each unit has its own folder in cargo's newer layout.
    flags.append(f"-Ldependency={_rlib(compiled).parent}")
    native = tuple(
        compiled.folder / each.rpartition("=")[2] for each in search if not each.startswith("dependency=")
    )
    return Library(workspace, target, compiled.folder, tuple(flags), native, notes)


def errors_in(output: str) -> Iterator[dict[str, object]]:
    """The compiler's errors, from its own JSON or from cargo's."""
    for line in output.split("\n"):
        try:
            message = json.loads(line)
            message = message["message"] if "reason" in message else message
            if message["level"].startswith("error"):
                yield message
        except (ValueError, LookupError, TypeError, AttributeError):
            continue


def first_message(done: Completed) -> str:
    return next(
        (str(each["message"]).partition("\n")[0] for each in errors_in(f"{done.stdout}\n{done.stderr}")), ""
    )


def _install_wrapper(workspace: Workspace, notes: Path, *, to_explore: bool) -> str:
    """Cargo keeps the members of the head and the base apart by the wrapper's path."""
    toolchain = workspace.toolchain
    no_ub_checks = ["-Zub-checks=no"] if toolchain.rustc_version.number >= _NO_UB_CHECKS_SINCE else []
    rustdoc = Path(toolchain.rustc(["--print=sysroot"]).stdout.strip(), "bin/rustdoc")
    settings = {
        "notes": str(notes),
        "rustdoc": str(rustdoc),
        "instrumented": " ".join([*(INSTRUMENTED if to_explore else [_NO_OVERFLOW_CHECKS]), *no_ub_checks]),
    }
    script = "".join(f"{name}={shlex.quote(value)}\n" for name, value in settings.items()) + _WRAPPER
    write_atomically(notes / "wrapper", os.fsencode(f"#!/bin/sh\n{script}"), mode=0o755)
    return str(notes / "wrapper")


def _forget_members(notes: Path) -> None:
    """The times of files can mislead cargo. Without its output, a member is compiled again."""
    for command in filter(None, map(_read_command, notes.glob("*.arguments"))):
        if _rlib(command).is_relative_to(notes.parent):
            remove(_rlib(command))
    remove(notes)
    notes.mkdir(parents=True)


def _read_command(record: Path) -> Command | None:
    folder, *words = os.fsdecode(read_regular(record) or b"").split("\0")
    return Command(Path(folder), {}, words[:-1]) if words else None


def _values(words: Sequence[str], flag: str) -> list[str]:
    following = zip(words, [*words[1:], ""], strict=True)
    return [word[len(flag) :] or value for word, value in following if word.startswith(flag)]


def _rlib(command: Command) -> Path:
    extra = next(
        (
            each.partition("=")[2]
            for each in _values(command.words, "-C")
            if each.startswith("extra-filename")
        ),
        "",
    )
    return Path(command.option("--out-dir") or "", f"lib{command.option('--crate-name')}{extra}.rlib")
