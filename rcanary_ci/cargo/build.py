"""Builds a workspace's members, and returns a dump for each target together with what is missing."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rcanary_ci.cargo import wrapper
from rcanary_ci.cargo.cache import BuildDir
from rcanary_ci.cargo.check import Artifact, Outcome, can_keep_going, run_check
from rcanary_ci.cargo.chores import Chore
from rcanary_ci.cargo.failures import Failure, build_error, find_failures, refused_our_flags, suggests_damage
from rcanary_ci.cargo.files import digest, digest_path, read_regular, remove, write_atomically
from rcanary_ci.cargo.inputs import Inputs, note_files
from rcanary_ci.cargo.libraries import CheckedLibraries
from rcanary_ci.cargo.lockfile import preserved_lockfile
from rcanary_ci.cargo.stamps import Stamp, Stamps
from rcanary_ci.cargo.workspace import Workspace
from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.dump import CrateDump

_ATTEMPTS = 4

_Units = dict[Artifact, Stamp]


@dataclass(frozen=True, slots=True)
class Build:
    """`dumps` also holds the members that those asked for depend on.

    `left_out` names targets that lack their required features. `digest` covers the compiler and all that
    it was given: equal digests give equal findings. The dumps stay valid until the process ends.
    `libraries` are the other crates that the members depend on.
    """

    dumps: tuple[CrateDump, ...]
    failures: tuple[Failure, ...]
    left_out: tuple[str, ...]
    rustc: str
    digest: str
    libraries: CheckedLibraries | None = field(default=None, compare=False)
    inputs: Inputs = field(default_factory=Inputs, compare=False)


@dataclass(frozen=True, slots=True)
class Compiled:
    """What cargo left in the cache, as data that can pass between processes.

    `libraries` has each dependency's metadata, and `identity` covers what they were compiled from.
    """

    units: _Units
    failures: tuple[Failure, ...]
    libraries: Mapping[str, Path]
    identity: object
    inputs: Inputs = field(default_factory=Inputs)


def build(
    workspace: Workspace, members: Collection[str] | None = None, chores: Sequence[Chore] = ()
) -> Build:
    """Builds the selected members, or those named. Raises if that fails and leaves nothing to analyse.

    `chores` may be done while a member compiles, and must be harmless to repeat or to leave out.
    """
    members = workspace.selected if members is None else members
    return as_build(workspace, members, compile_members(workspace, members, chores))


def compile_members(
    workspace: Workspace, members: Collection[str], chores: Sequence[Chore] | None
) -> Compiled:
    """With None for `chores` nothing is read ahead either, for another process will analyse the result."""
    if not members:
        return Compiled({}, (), {}, None)
    folder = BuildDir(workspace.host, workspace.cache_name)
    builder = _Builder(workspace, folder, chores)
    with folder.locked(workspace.root):
        units, failures = builder.all_that_can(members)
        for retry in (builder.with_all_selected, builder.with_spare_lockfile):
            if failures and (repaired := retry(members)):
                units, failures = repaired, []
        if refused_our_flags(failures) or any(stamp.dump and not stamp.bodies for stamp in units.values()):
            _require_dumps(workspace, folder)
        folder.start_reading(Stamps(folder, workspace.root).live_dumps)
    return Compiled(units, tuple(failures), builder.libraries, builder.identify_libraries(), builder.inputs)


def as_build(workspace: Workspace, members: Collection[str], compiled: Compiled) -> Build:
    if not members:
        return Build((), (), (), "", digest())
    units, failures = compiled.units, compiled.failures
    folder = BuildDir(workspace.host, workspace.cache_name)
    names = _package_names(workspace)
    keys = {artifact.unit: _key(names[artifact.package_dir], artifact) for artifact in units}
    dumps, identity = _describe(workspace, units, keys, folder)
    if failures and not any(dump.package in members for dump in dumps):
        raise build_error(list(failures))
    left_out = _left_out(workspace, set(members) - {failure.package for failure in failures}, units)
    libraries = CheckedLibraries(workspace, folder, compiled.libraries, keys)
    rustc = workspace.toolchain.rustc_version.text
    whole = digest(rustc, identity, compiled.identity)
    return Build(dumps, failures, left_out, rustc, whole, libraries, compiled.inputs)


class _Builder:
    """Runs cargo until what it built can be trusted. `libraries` has each dependency's metadata."""

    def __init__(self, workspace: Workspace, folder: BuildDir, chores: Sequence[Chore] | None) -> None:
        self.libraries: dict[str, Path] = {}
        self.local_sources: dict[str, Mapping[str, str]] = {}
        self.inputs = Inputs()
        self._doubts: dict[str, dict[str, str]] = {}
        self._workspace = workspace
        self._folder = folder
        self._chores = chores

    def identify_libraries(self) -> object:
        """A registry's crate never changes, but what its build script generates may."""
        return {
            unit: self.local_sources.get(unit) or _last_written(path) for unit, path in self.libraries.items()
        }

    def all_that_can(self, members: Collection[str]) -> tuple[_Units, list[Failure]]:
        units, failures = self._together(members)
        if failures and len(members) > 1 and not can_keep_going(self._workspace):
            # An old cargo stops at the first error, perhaps before it reaches members that are fine.
            suspects, failures = sorted({failure.package for failure in failures}), []
            for name in suspects:
                more_units, own_failures = self._together([name])
                units |= more_units
                failures += own_failures
        return units, failures

    def with_all_selected(self, members: Collection[str]) -> _Units:
        """A member may need a feature that another turns on. Empty unless that repairs them all."""
        if set(self._workspace.selected) <= set(members):
            return {}
        self._workspace.host.progress("Trying again with the features that the other members turn on")
        units, failures = self.all_that_can({*self._workspace.selected, *members})
        return {} if any(failure.package in members for failure in failures) else units

    def with_spare_lockfile(self, members: Collection[str]) -> _Units:
        """Empty unless everything builds that way."""
        path = self._workspace.root / "Cargo.lock"
        spare = self._workspace.spare_lockfile and read_regular(self._workspace.spare_lockfile)
        usual = read_regular(path) or b""
        if not spare or spare == usual:
            return {}
        self._workspace.host.progress("Trying the dependencies that the crate was published with")
        units: _Units = {}
        try:
            write_atomically(path, spare)
            built, failures = self.all_that_can(members)
            units = {} if failures else built
        finally:
            if not units:
                write_atomically(path, usual)
        return units

    def _together(self, members: Collection[str]) -> tuple[_Units, list[Failure]]:
        may_be_damaged = any(self._folder.target.iterdir())
        for _ in range(_ATTEMPTS):
            with preserved_lockfile(self._workspace, self._folder.lockfiles):
                outcome = run_check(self._workspace, members, self._folder, self._chores)
            units = self._settle(outcome)
            if may_be_damaged and not outcome.succeeded and suggests_damage(outcome):
                self._workspace.host.progress("Building again from scratch, in case the cache is damaged")
                may_be_damaged = False
                self._folder.reset()
            elif units is not None:
                failures = find_failures(self._workspace, members, outcome)
                return units, failures + _undumped(self._workspace, units)
        raise RcanaryError(
            "the sources keep changing during the build",
            hint="Scan again when nothing writes to the project. "
            f"If nothing does, delete {self._folder.path}.",
        )

    def _settle(self, outcome: Outcome) -> _Units | None:
        """The members' units, or None if cargo took something for fresh that is not."""
        root, inputs = self._workspace.root, self.inputs
        stamps = Stamps(self._folder, root, self._doubts)
        member_dirs = {member.folder for member in self._workspace.members.values()}
        units: _Units = {}
        stamps.revoke_recompiled()
        current = []
        for package_dir, out_dir in outcome.script_runs:
            stamp = stamps.settle_script_run(package_dir, out_dir)
            current.append(stamp is not None)
            note_files(inputs.watched, package_dir, (package_dir / p for p in stamp.sources) if stamp else ())
        for artifact in {artifact.unit: artifact for artifact in outcome.artifacts}.values():
            is_member = artifact.package_dir in member_dirs
            dumped = is_member and artifact.hashed and artifact.target.kind != "custom-build"
            stamp = stamps.settle(artifact, outcome.incoming / artifact.unit if dumped else None)
            current.append(stamp is not None)
            if stamp is None:
                continue
            files = [root / path for path in stamp.sources]
            if artifact.runs_in_build:
                table = inputs.scripts if artifact.target.kind == "custom-build" else inputs.tools
                note_files(table, artifact.package_dir, files)
            if artifact.target.kind == "proc-macro":
                inputs.macros.add(artifact.package_dir)
            if dumped:
                units[artifact] = stamp
                inputs.versions |= {file: stamps.versions[file] for file in files}
            else:
                self.local_sources[artifact.unit] = stamp.sources
        for unit, library in outcome.checked.items():
            if library.package_dir not in member_dirs:
                current.append(stamps.settle_library(unit, library.metadata, fresh=library.fresh))
                self.libraries[unit] = library.metadata
        for run in self._folder.incoming.iterdir():
            remove(run)
        return units if all(current) else None


def _last_written(path: Path) -> int:
    """In whole seconds, which an archive of the cache keeps."""
    return int(path.stat().st_mtime) if path.exists() else 0


def _package_names(workspace: Workspace) -> Mapping[Path, str]:
    return {member.folder: member.name for member in workspace.members.values()}


def _undumped(workspace: Workspace, units: _Units) -> list[Failure]:
    names = _package_names(workspace)
    problems = {
        names[artifact.package_dir]: stamp.problem for artifact, stamp in units.items() if stamp.problem
    }
    return [Failure(name, *problem.split("\n", 1)) for name, problem in sorted(problems.items())]


def _describe(
    workspace: Workspace, units: _Units, keys: Mapping[str, str], folder: BuildDir
) -> tuple[tuple[CrateDump, ...], object]:
    """One dump for each target, and all that identifies their content."""
    names = _package_names(workspace)
    # A library that a build script or a macro uses is compiled a second time, for the host.
    ranked = sorted((artifact for artifact in units if units[artifact].dump), key=_preference)
    chosen = {keys[artifact.unit]: artifact for artifact in ranked}
    dumps, identity = [], []
    for key, artifact in sorted(chosen.items()):
        stamp = units[artifact]
        dependencies = {name: keys[unit] for name, unit in stamp.externs.items() if keys.get(unit) in chosen}
        dump = CrateDump(
            key=key,
            name=artifact.target.name.replace("-", "_"),
            package=names[artifact.package_dir],
            kind="test" if artifact.test else artifact.target.kind,
            edition=artifact.target.edition,
            mir_dir=folder.dumps / stamp.dump / wrapper.MIR,
            expanded=folder.dumps / stamp.dump / wrapper.EXPANDED,
            working_dir=_working_dir(workspace, artifact),
            dependencies=dependencies,
            sources=tuple(_without_dots(workspace.root / path) for path in stamp.sources),
            libraries={name: unit for name, unit in stamp.externs.items() if unit not in keys},
        )
        dumps.append(dump)
        # Not the MIR itself, since rustc's threads number the constants' allocations as they meet them.
        given = [digest_path(dump.expanded.with_name(name)) for name in (wrapper.EXPANDED, wrapper.ARGUMENTS)]
        # Findings name a file by its real path, which changes when a link becomes a copy.
        places = [os.path.relpath(os.path.realpath(file), workspace.root) for file in dump.sources]
        identity.append((key, artifact.unit, dependencies, given, stamp.sources, places))
    return tuple(dumps), identity


def _without_dots(path: Path) -> Path:
    """`..` leads out of a linked folder's target, and not back to the link."""
    return path.parent.resolve() / path.name if ".." in path.parts else path


def _key(package: str, artifact: Artifact) -> str:
    target = artifact.target
    as_test = "/test" if artifact.test and target.kind not in ("test", "bench") else ""
    # Cargo changed its mind about dashes in a library's name.
    name = target.name.replace("-", "_") if target.kind in ("lib", "proc-macro") else target.name
    return f"{package}/{target.kind}/{name}{as_test}"


def _preference(artifact: Artifact) -> tuple[bool, int, tuple[str, ...], str]:
    return not artifact.runs_in_build, len(artifact.features), artifact.features, artifact.unit


def _working_dir(workspace: Workspace, artifact: Artifact) -> Path:
    """Cargo's rule. Outside the root it passes absolute paths, so the sources' list is right either way."""
    return workspace.root if artifact.target.source.is_relative_to(workspace.root) else artifact.package_dir


def _left_out(workspace: Workspace, members: Collection[str], units: _Units) -> tuple[str, ...]:
    built = {artifact.target for artifact in units}
    return tuple(
        f"binary `{target.name}` of `{name}` needs the features {', '.join(target.required_features)}"
        for name in sorted(members)
        for target in workspace.members[name].targets
        if target.kind == "bin" and target.required_features and target not in built
        if workspace.options.selects(target)
    )


def _require_dumps(workspace: Workspace, folder: BuildDir) -> None:
    """Tells a crate without functions from a compiler that ignores our flags, which would look clean."""
    toolchain = workspace.toolchain
    source, out = folder.tools / "probe.rs", folder.incoming / "probe"
    write_atomically(source, b"pub fn probe() {}\n")
    remove(out)
    flags = [*wrapper.dump_flags(toolchain.rustc_version.number), f"-Zdump-mir-dir={out}", f"--out-dir={out}"]
    done = toolchain.rustc(
        [str(source), "--crate-type=lib", "--emit=metadata", *flags], {"RUSTC_BOOTSTRAP": "1"}
    )
    if not any(wrapper.is_body_dump(file.name) for file in out.glob("*")):
        raise RcanaryError(
            f"cannot read the MIR of {toolchain.rustc_version.text}: it dumps none that we know",
            hint="Choose another compiler with --toolchain, or update rcanary.",
            detail=done.stderr,
        )
