"""The true verdicts: compile a batch of programs as one crate, and run each on all its inputs."""

import json
import math
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.generator.catalogue import BYTES_PER_VALUE
from benchmarks.generator.program import Program
from benchmarks.scanner import write_files

RUSTC = ["rustc", "--edition=2021", "-Copt-level=0", "-Cdebug-assertions=off", "-Awarnings"]


class BadProgram(Exception):
    """A program does not compile, crashes or misuses memory: a fault of the generator."""


def leaked_values(programs: Sequence[Program]) -> list[frozenset[int]]:
    """Return, for each program, the numbers of the values that it loses on some input."""
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        modules = {f"{_module(index, program)}.rs": program.text for index, program in enumerate(programs)}
        harness = Path(__file__).with_name("oracle.rs").read_text(encoding="utf-8")
        write_files(root, {"main.rs": _driver(programs), "oracle.rs": harness, **modules})
        _run([*RUSTC, "main.rs", "-o", "observe"], root)
        output = _run([str(root / "observe")], root)
    verdicts = []
    for program, line in zip(programs, output.splitlines(), strict=True):
        observed = json.loads(line)
        if observed["unsound"]:
            raise BadProgram(f"program {program.seed} frees a block twice or wrongly, or reads a freed one")
        verdicts.append(frozenset(size // BYTES_PER_VALUE for size in observed["lost"]))
    return verdicts


def _module(index: int, program: Program) -> str:
    return f"m{index}_seed{program.seed}"


def _driver(programs: Sequence[Program]) -> str:
    modules, calls = [], []
    for index, program in enumerate(programs):
        module = _module(index, program)
        combinations = math.prod(len(domain.values) for domain in program.inputs)
        arguments = ", ".join(f"pick::<{d.type}>(choice, &[{', '.join(d.values)}])" for d in program.inputs)
        modules.append(f"mod {module};")
        calls.append(f"    observe({combinations}, |choice| {module}::run({arguments}));")
    imports = ["mod oracle;", "use oracle::{observe, pick};", "use std::cmp::Ordering;"]
    return "\n".join([*modules, *imports, "fn main() {", *calls, "}", ""])


def _run(command: list[str], folder: Path) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise BadProgram(f"{done.stderr[:3000]}\n{Path(command[0]).name} ended with status {done.returncode}")
    return done.stdout
