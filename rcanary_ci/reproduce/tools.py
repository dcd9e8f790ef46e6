"""Compiles what is in `runtime/` with the project's toolchain, once, into the cache."""

import os
from dataclasses import dataclass
from pathlib import Path

from rcanary_ci.cargo.cache import exclusive, layout_dir
from rcanary_ci.cargo.files import digest, digest_path, read_regular, seal, unseal, write_atomically
from rcanary_ci.cargo.toolchain import first_error
from rcanary_ci.cargo.workspace import Workspace
from rcanary_ci.errors import RcanaryError

_SOURCES = Path(__file__).with_name("runtime")
_RECIPES = {
    "confine": ("confine.rs", "-Cstrip=symbols"),
    "librcanary_runtime.rlib": (
        "lib.rs",
        "--crate-type=rlib",
        "--crate-name=rcanary_runtime",
        "-Copt-level=1",
    ),
    "no_coverage.o": ("no_coverage.rs", "--crate-type=rlib", "--emit=obj"),
}


@dataclass(frozen=True, slots=True)
class Tools:
    launcher: Path
    runtime: Path
    no_coverage: Path


def build_tools(workspace: Workspace) -> Tools:
    toolchain, cache = workspace.toolchain, layout_dir(workspace.host.cache_dir)
    folder = cache / "runtimes" / digest(toolchain.rustc_version.text, digest_path(_SOURCES))
    files = [folder / name for name in _RECIPES]

    def fingerprint() -> bytes:
        return digest([digest_path(file) for file in files]).encode()

    with exclusive(cache / "locks" / "runtime", workspace.host):
        if unseal(read_regular(folder / "complete")) != fingerprint() or not os.access(files[0], os.X_OK):
            workspace.host.progress("Compiling the sandbox")
            folder.mkdir(parents=True, exist_ok=True)
            for file, (source, *flags) in zip(files, _RECIPES.values(), strict=True):
                done = toolchain.rustc(
                    [str(_SOURCES / source), "--edition=2021", "--cap-lints=allow", *flags, "-o", str(file)]
                )
                if done.status:
                    raise RcanaryError(f"the sandbox does not compile: {first_error(done.stderr)}")
            write_atomically(folder / "complete", seal(fingerprint()))
    return Tools(*files)
