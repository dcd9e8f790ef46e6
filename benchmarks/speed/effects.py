"""Time the summaries of all the functions of generated crates, and of crates ten times their size.

A scan asks for few summaries and spends most of its time elsewhere, so this calls the analysis itself.
"""

import gc
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.speed import subjects
from rcanary_ci.analysis.engine import environment_of
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.cargo.build import build
from rcanary_ci.cargo.host import Host
from rcanary_ci.mir.load import load_program
from rcanary_ci.mir.program import Program
from rcanary_ci.scan.project import open_project
from rcanary_ci.scan.request import ScanRequest

_FUNCTIONS = 200
_RUNS = 15
_MOST_GROWTH = 12


def parsed(subject: subjects.Subject, cache: Path) -> Program:
    project = open_project(ScanRequest(subject.root, host=Host(cache)))
    program = load_program(build(project.workspace, project.to_build).dumps, subject.root)
    for function in program.functions():
        program.body(function)
    return program


def seconds(program: Program) -> float:
    gc.collect()
    started = time.process_time()
    effects = environment_of(program, Settings()).uses.effects
    for function in program.functions():
        effects.of(function)
    return time.process_time() - started


def least_seconds(programs: list[Program]) -> list[float]:
    """The programs take turns, so that a slow spell of the machine does not fall on one alone."""
    rounds = [[seconds(program) for program in programs] for _ in range(_RUNS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def main() -> int:
    gc.set_threshold(200_000)  # As on the command line.
    growths = []
    for generate in (subjects.many_functions, subjects.many_lists, subjects.long_chain):
        with tempfile.TemporaryDirectory() as folder:
            small, large = (generate(count, Path(folder)) for count in (_FUNCTIONS, 10 * _FUNCTIONS))
            few, many = least_seconds([parsed(subject, Path(folder, "cache")) for subject in (small, large)])
        growths.append(many / few)
        print(f"{small.name}: {few:.3f} s; {large.name}: {many:.3f} s; {many / few:.1f} times", flush=True)
    return 0 if max(growths) <= _MOST_GROWTH else 1


if __name__ == "__main__":
    sys.exit(main())
