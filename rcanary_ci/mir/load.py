"""Loads dumps into a `Program`. No other module of this package touches the disk."""

import os
import re
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from pathlib import Path

from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.dump import CrateDump, Libraries
from rcanary_ci.mir.program import Program
from rcanary_ci.mir.program.libraries import add_libraries
from rcanary_ci.mir.program.target import DumpFile, Target
from rcanary_ci.mir.program.workspace import Workspace
from rcanary_ci.mir.spans.sources import Sources

__all__ = ["CrateDump", "load_program"]

# Dumps past this many bytes are read from the disk again at each use.
MEMORY_BUDGET = 128 << 20

_BUILT = re.compile(r"[^.]+\.[^.]+\.(?:[\d-]+\.)?(?:built\.after|mir_map\.0)\.mir")


def load_program(dumps: Iterable[CrateDump], root: Path, libraries: Libraries | None = None) -> Program:
    """Spans come out relative to `root`. The dumps must stay on the disk while the program is in use.

    Of the `libraries`, those are read that a released value or a foreign call may lead into.
    """
    started = time.perf_counter()
    dumps = sorted(dumps, key=_precedence)
    normalise = cache(partial(_relative, root=root.absolute(), real_root=root.resolve()))
    store = _Store()

    def sources_of(dumps: Iterable[CrateDump]) -> Sources:
        readable = {normalise(dump.working_dir / source) for dump in dumps for source in dump.sources}
        return Sources(readable, normalise, lambda path: _read(root / path))

    def add_library(dump: CrateDump) -> Target | None:
        try:
            return workspace.add(dump, sources_of([dump]), store.files(dump), _expanded_reader(dump))
        except RcanaryError:
            return None

    workspace = Workspace(sources_of(dumps))
    for dump in dumps:
        _check_format(workspace.add(dump, workspace.sources, store.files(dump), _expanded_reader(dump)))
    if libraries is not None:
        add_libraries(workspace, libraries, add_library)
    program = Program(workspace)
    program.load_seconds = time.perf_counter() - started
    return program


def _precedence(dump: CrateDump) -> tuple[bool, str]:
    """Of targets with one name, the library keeps the plain name."""
    return dump.kind in ("bin", "test", "bench", "example", "custom-build") or "test" in dump.kind, dump.key


def _relative(path: Path, root: Path, real_root: Path) -> str:
    """Git and GitHub know a file's text under its real path, so links within the root are followed."""
    plain = os.path.normpath(path)
    real = os.path.realpath(path) if "\0" not in plain else plain
    for file, base in ((real, real_root), (plain, root), (plain, real_root)):
        if file.startswith(prefix := os.path.join(base, "")):
            return file[len(prefix) :]
    return plain


def _read(path: Path | str) -> bytes | None:
    try:
        with open(path, "rb", buffering=0) as file:
            return file.read()
    except OSError:
        return None


class _Store:
    def __init__(self) -> None:
        self._room = MEMORY_BUDGET

    def files(self, dump: CrateDump) -> Iterator[DumpFile]:
        try:
            with os.scandir(dump.mir_dir) as listing:
                found = sorted((file.name, file.path) for file in listing if file.is_file())
        except FileNotFoundError:  # rustc creates the folder with the first body.
            return
        except OSError as error:
            raise _unreadable(dump, str(error)) from error
        built = [(name, path) for name, path in found if _BUILT.fullmatch(name)]
        if not built and any(name.endswith(".mir") for name, _ in found):
            raise _unknown_format(dump, f"No file is named like a dump of built MIR; one is {found[0][0]}.")
        for name, path in built:
            yield DumpFile(name, self._reader(path))

    def _reader(self, path: str) -> Callable[[], bytes]:
        if self._room <= 0:
            return lambda: _read(path) or b""
        content = _read(path) or b""
        self._room -= len(content)
        return lambda: content


def _expanded_reader(dump: CrateDump) -> Callable[[], bytes]:
    if not os.path.isfile(dump.expanded):
        raise _unreadable(dump, f"{dump.expanded} does not exist.")

    def read() -> bytes:
        content = _read(dump.expanded)
        if content is None:
            raise _unreadable(dump, f"{dump.expanded} cannot be read.")
        return content

    return read


def _check_format(target: Target) -> None:
    """If no body has a header, a position and blocks, the compiler is one that we do not know."""
    # The `main` of a test target has no position, and is all there is if `cfg` leaves the tests out.
    entries = [e for e in target.entries if e.function.span.path or b"scope 0 at no-location" not in e.read()]
    known = (entry.header and entry.function.span.path and b"\n    bb0" in entry.read() for entry in entries)
    if entries and not any(known):
        raise _unknown_format(target.dump, entries[0].read()[:600].decode(errors="replace"))


def _unknown_format(dump: CrateDump, detail: str) -> RcanaryError:
    return RcanaryError(
        f"cannot read the MIR that this compiler printed for `{dump.name}`",
        hint="Choose another compiler with `--toolchain` (docs/projects.md lists those tested), "
        "or upgrade rcanary-ci.",
        detail=detail,
    )


def _unreadable(dump: CrateDump, detail: str) -> RcanaryError:
    return RcanaryError(
        f"the compiler's output for `{dump.name}` is missing or unreadable",
        hint="Run the scan again; if that fails too, delete rcanary's target folder.",
        detail=detail,
    )
