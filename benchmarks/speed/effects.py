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
from rcanary_ci.scan.project import open_project
from rcanary_ci.scan.request import ScanRequest

_FUNCTIONS = 200
_RUNS = 3
_MOST_GROWTH = 12


def seconds(subject: subjects.Subject, cache: Path) -> float:
    """The least processor time of some runs. Parsing is left out."""
    project = open_project(ScanRequest(subject.root, host=Host(cache)))
    program = load_program(build(project.workspace, project.to_build).dumps, subject.root)
    for function in program.functions():
        program.body(function)
    times = []
    for _ in range(_RUNS):
        gc.collect()
        started = time.process_time()
        effects = environment_of(program, Settings()).uses.effects
        for function in program.functions():
            effects.of(function)
        times.append(time.process_time() - started)
    return min(times)


def main() -> int:
    gc.set_threshold(200_000)  # As on the command line.
    growths = []
    for generate in (subjects.many_functions, subjects.many_lists, subjects.long_chain):
        with tempfile.TemporaryDirectory() as folder:
            small, large = (generate(count, Path(folder)) for count in (_FUNCTIONS, 10 * _FUNCTIONS))
            few, many = (seconds(subject, Path(folder, "cache")) for subject in (small, large))
        growths.append(many / few)
        print(f"{small.name}: {few:.2f} s; {large.name}: {many:.2f} s; {many / few:.1f} times", flush=True)
    return 0 if max(growths) <= _MOST_GROWTH else 1


if __name__ == "__main__":
    sys.exit(main())
