"""Compiles Rust with rustc alone, and loads the result."""

import os
import re
import subprocess
from functools import cache
from pathlib import Path

from rcanary_ci.cargo.wrapper import dump_flags
from rcanary_ci.mir.dump import CrateDump
from rcanary_ci.mir.load import load_program
from rcanary_ci.mir.program import Program


class CompileError(AssertionError):
    pass


def compile_program(source: str, folder: Path, *, name="app", edition="2021", rustc="rustc") -> Program:
    """Compiles `source` as the library `name`, from the file `folder/<name>.rs`."""
    return load_program([compile_dump(source, folder, name=name, edition=edition, rustc=rustc)], folder)


def compile_dump(
    source, folder, *, name="app", edition="2021", rustc="rustc", kind="lib", file=None, dependencies=None
):
    """`dependencies` maps the name under which the crate sees another to that one's dump."""
    path = folder / (file or f"{name}.rs")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(source.encode())
    key = f"{name}-{kind}"
    out = folder / "out" / key
    out.mkdir(parents=True, exist_ok=True)
    dependencies = dependencies or {}
    command = [rustc, str(path.relative_to(folder)), "--crate-name", name, "--edition", edition]
    command += ["--test"] if kind == "test" else ["--crate-type", kind]
    command += ["--extern", "proc_macro"] if kind == "proc-macro" else []
    command += ["--cap-lints=allow", "-Cdebug-assertions=off", "-Coverflow-checks=off"]
    command += [f"-Ldependency={other}" for other in (folder / "out").iterdir()]
    for alias, dump in dependencies.items():
        library = min(dump.mir_dir.parent.glob(f"lib{dump.name}.*"))
        command += ["--extern", f"{alias}={library}"]
    (out / "expanded.rs").write_bytes(_run([*command, "-Zunpretty=expanded"], folder))
    command += ["--emit=link" if kind == "proc-macro" else "--emit=metadata"]
    command += ["--out-dir", str(out), f"-Zdump-mir-dir={out / 'mir'}"]
    _run([*command, *_dump_flags(rustc)], folder)
    keys = {alias: dump.key for alias, dump in dependencies.items()}
    return CrateDump(key, name, name, kind, edition, out / "mir", out / "expanded.rs", folder, keys, (path,))


@cache
def _dump_flags(rustc):
    return dump_flags((1, int(re.search(rb" 1\.(\d+)", _run([rustc, "-V"], None))[1])))


def _run(command, folder):
    done = subprocess.run(
        command, cwd=folder, capture_output=True, env={**os.environ, "RUSTC_BOOTSTRAP": "1"}
    )
    if done.returncode:
        raise CompileError(done.stderr.decode(errors="replace"))
    return done.stdout
