"""Ties each of cargo's units to the content it was built from, and to its dump.

Cargo calls a unit fresh by modification times, and then runs no compiler. Times lie after `cp -p`, an
unpacked archive or a restored cache, so we believe it only when the unit's stamp matches the sources
and the dump is intact. Otherwise we delete the unit's output, which makes cargo build it again.
"""

import hashlib
import json
import os
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path

from rcanary_ci.cargo import wrapper
from rcanary_ci.cargo.cache import BuildDir
from rcanary_ci.cargo.check import Artifact
from rcanary_ci.cargo.commands import externs, read_command, read_dependency_file
from rcanary_ci.cargo.files import (
    digest,
    digest_path,
    read_regular,
    remove,
    seal,
    unseal,
    write_atomically,
)
from rcanary_ci.cargo.inputs import Version, status_of

_RERUN_IF_CHANGED = re.compile(r"^cargo::?rerun-if-changed=(.+)", re.MULTILINE)
_UNKNOWN_COMMAND = b"unknown"
# What a build script printed, beside its `OUT_DIR`, in each layout of the build folder.
_SCRIPT_LOGS = ("output", "run/stdout")


@dataclass(frozen=True, slots=True)
class Stamp:
    """`sources` maps rustc's paths to digests, and `externs` crate names to units.

    A member's unit has either a `dump` (a folder's name, and its digest) or a `problem`.
    """

    sources: dict[str, str]
    externs: dict[str, str] = field(default_factory=dict)
    dump: str = ""
    bodies: int = 0
    problem: str = ""
    written: int = 0


class Stamps:
    """For one look at the tree in `root`, where relative source paths start.

    `doubts` outlasts the look. It has the sources of each unit that were written while it was compiled.
    """

    def __init__(self, folder: BuildDir, root: Path, doubts: dict[str, dict[str, str]] | None = None) -> None:
        self.versions: dict[Path, Version] = {}
        self._folder = folder
        self._root = root
        self._doubts = {} if doubts is None else doubts

    def revoke_recompiled(self) -> None:
        """Drops the stamp of each unit that was compiled again, by this run or by an interrupted one."""
        for output in self._folder.incoming.glob("*/*"):
            remove(self._folder.stamps / output.name)

    def settle(self, artifact: Artifact, output: Path | None) -> Stamp | None:
        """The stamp, or None if cargo must build the unit again. A member has the wrapper's `output`."""
        if artifact.fresh:
            old = self._read(artifact.unit)
            if old and self._matches(old, self._root) and (output is None or self._dump_is_intact(old)):
                return old
        elif not self._is_doubted(artifact, stamp := self._stamp_new(artifact, output)):
            self._write(artifact.unit, stamp)
            return stamp
        remove(self._folder.stamps / artifact.unit)
        for file in artifact.files:
            self._discard(file)
            if artifact.target.kind == "custom-build":
                for original in file.parent.glob(f"*-{artifact.unit}"):
                    self._discard(original)
        return None

    def settle_script_run(self, package_dir: Path, out_dir: Path) -> Stamp | None:
        """Its sources are the files that the script asked cargo to watch. None if it must run again."""
        log = next((file for name in _SCRIPT_LOGS if (file := out_dir.parent / name).is_file()), None)
        if log is None:
            return Stamp({})
        name, written = f"run-{digest(out_dir)}", int(log.stat().st_mtime * 1e3)
        old = self._read(name)
        if old and old.written == written:
            if self._matches(old, package_dir):
                return old
            self._discard(log)
            return None
        content = os.fsdecode(read_regular(log) or b"")
        watched = [package_dir / path for path in _RERUN_IF_CHANGED.findall(content)]
        # System headers and the like are left to cargo: they can be many.
        local = [os.path.relpath(path, package_dir) for path in watched if path.is_relative_to(self._root)]
        stamp = Stamp({path: self._digest(package_dir / path) for path in local}, written=written)
        self._write(name, stamp)
        return stamp

    def settle_library(self, unit: str, metadata: Path, *, fresh: bool) -> bool:
        """Whether we know how a dependency was compiled, or have no way to."""
        record = self._folder.commands / unit
        command = read_command(record)
        if command and command.option("--out-dir") == str(metadata.parent) and command.folder.is_dir():
            return True
        if not fresh:
            write_atomically(record, _UNKNOWN_COMMAND)
        elif read_regular(record) != _UNKNOWN_COMMAND:
            self._discard(metadata)
            return False
        return True

    def dump_of(self, name: str, metadata: Path) -> str | None:
        """A dependency's dump. Its metadata holds a hash of all that it was compiled from."""
        old = self._read(name)
        current = old and old.sources == {metadata.name: digest_path(metadata)} and self._dump_is_intact(old)
        return old.dump if old and current else None

    def keep_dump(self, name: str, metadata: Path, output: Path) -> str | None:
        _remove_other_passes(output / wrapper.MIR)
        if dump := self._move_to_dumps(output):
            self._write(name, Stamp({metadata.name: digest_path(metadata)}, dump=dump))
        return dump

    def live_dumps(self) -> set[str]:
        return {stamp.dump for name in os.listdir(self._folder.stamps) if (stamp := self._read(name))}

    def _stamp_new(self, artifact: Artifact, output: Path | None) -> Stamp:
        read = _sources_read(artifact)
        if read and output:
            listed = os.fsdecode(read_regular(output / wrapper.ARGUMENT_FILES) or b"").split("\n")
            read += [path for path in listed if (self._root / path).is_file()]  # Cargo's own is gone by now.
        sources = {path: self._digest(self._root / path) for path in read}
        if output is None:
            return Stamp(sources)
        arguments = read_regular(output / wrapper.ARGUMENTS)
        if not arguments or not sources:
            return Stamp(sources, problem="rustc ran without our wrapper, so there is no MIR")
        bodies = _remove_other_passes(output / wrapper.MIR)
        name = self._move_to_dumps(output)
        if name is None:
            errors = (read_regular(output / wrapper.EXPANSION_ERRORS) or b"").decode(errors="replace")
            return Stamp(sources, problem=f"rustc could not print the expanded source\n{errors}")
        return Stamp(sources, externs(os.fsdecode(arguments).split("\0")), name, bodies)

    def _is_doubted(self, artifact: Artifact, stamp: Stamp) -> bool:
        """Whether rustc may have read other text than was digested, as when an editor saves meanwhile.

        Text that was the same before and after a compilation is believed, since a macro may write it again.
        """
        started = status_of(self._folder.commands / f"{artifact.unit}{wrapper.STARTED}")[1]
        latest = max((status_of(self._root / path)[1] for path in stamp.sources), default=0)
        if not started or latest <= started or self._doubts.get(artifact.unit) == stamp.sources:
            return False
        self._doubts[artifact.unit] = stamp.sources
        return True

    def _digest(self, path: Path) -> str:
        if path not in self.versions:
            self.versions[path] = Version.of(path)
        return self.versions[path].digest

    def _move_to_dumps(self, output: Path) -> str | None:
        name = _digest_dump(output)
        if name and _digest_dump(self._folder.dumps / name) != name:
            remove(self._folder.dumps / name)
            output.rename(self._folder.dumps / name)
        return name

    def _matches(self, stamp: Stamp, base: Path) -> bool:
        return all(self._digest(base / path) == known for path, known in stamp.sources.items())

    def _dump_is_intact(self, stamp: Stamp) -> bool:
        return bool(stamp.dump) and _digest_dump(self._folder.dumps / stamp.dump) == stamp.dump

    def _read(self, name: str) -> Stamp | None:
        content = unseal(read_regular(self._folder.stamps / name))
        return None if content is None else Stamp(**json.loads(content))

    def _write(self, name: str, stamp: Stamp) -> None:
        write_atomically(self._folder.stamps / name, seal(json.dumps(asdict(stamp)).encode()))

    def _discard(self, file: Path) -> None:
        """The path comes from the build, so it is trusted only inside the target folder."""
        if file.parent.resolve().is_relative_to(self._folder.target):
            remove(file)


def _sources_read(artifact: Artifact) -> list[str]:
    name = artifact.target.name.replace("-", "_")
    lists = (
        file.with_name(f"{stem}.d") for stem in (f"{name}-{artifact.unit}", name) for file in artifact.files
    )
    return next(filter(None, (read_dependency_file(file)[0] for file in lists)), [])


def _remove_other_passes(mir_dir: Path) -> int:
    """Returns how many bodies there are."""
    if not mir_dir.is_dir():
        return 0
    names = os.listdir(mir_dir)
    others = [name for name in names if not wrapper.is_body_dump(name)]
    for name in others:
        remove(mir_dir / name)
    return len(names) - len(others)


def _digest_dump(dump: Path) -> str | None:
    """None unless the dump is whole and made of regular files."""
    mir_dir = dump / wrapper.MIR
    if not mir_dir.is_dir():
        return None
    total = hashlib.sha256()
    for name in [wrapper.EXPANDED, *(f"{wrapper.MIR}/{name}" for name in sorted(os.listdir(mir_dir)))]:
        content = read_regular(f"{dump}/{name}")
        if content is None:
            return None
        total.update(b"%s\0%d\0" % (os.fsencode(name), len(content)))
        total.update(content)
    return total.hexdigest()[:32]
