"""Compiles a finding's test as it will be shown, and runs it in the sandbox. Only that makes a finding."""

import signal
import tempfile
from collections.abc import Mapping
from enum import Enum
from pathlib import Path

from rcanary_ci.reproduce.generator.test_source import NEVER_FREED
from rcanary_ci.reproduce.library import Library
from rcanary_ci.reproduce.sandbox import Sandbox
from rcanary_ci.reproduce.tools import Tools

_SECONDS = 20
_MEMORY_ERRORS = (-signal.SIGSEGV, -signal.SIGBUS, -signal.SIGABRT)
# glibc then overwrites what is freed, and checks each free.
_STRICT_MALLOC = {"MALLOC_PERTURB_": "219", "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}
# The clock and randomness are real here, so one run could be chance. The first is as a user's would be.
_RUNS: tuple[Mapping[str, str], ...] = ({}, _STRICT_MALLOC, _STRICT_MALLOC)


class Outcome(Enum):
    """`UNCLEAR` is any other end, such as a panic or a wait. `VARIES` means that the runs disagree."""

    PASSES = "passes"
    LEAKS = "leaks"
    CRASHES = "crashes"
    DOES_NOT_COMPILE = "does not compile"
    UNCLEAR = "unclear"
    VARIES = "varies"


def run_test(program: str, library: Library, tools: Tools, folder: Path) -> Outcome:
    with tempfile.TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as name:
        source = Path(name, "bin", "reproduction.rs")
        source.parent.mkdir()
        flags = [
            "--test",
            f"--edition={library.edition}",
            "-Cstrip=debuginfo",
            f"-Clink-arg={tools.no_coverage}",
        ]
        if library.compile(source, program, flags).status:
            return Outcome.DOES_NOT_COMPILE
        sandbox = Sandbox(tools.launcher, library.search_path)
        outcomes = {
            _run_once(source.with_suffix(""), sandbox, Path(name, str(n)), env) for n, env in enumerate(_RUNS)
        }
    return outcomes.pop() if len(outcomes) == 1 else Outcome.VARIES


def _run_once(program: Path, sandbox: Sandbox, scratch: Path, env: Mapping[str, str]) -> Outcome:
    scratch.mkdir()
    # Captured messages of panics would pile up, and look like a leak.
    status, output = sandbox.run([program, "--nocapture"], scratch, _SECONDS, env)
    if status == 0:
        return Outcome.PASSES if "1 passed" in output else Outcome.UNCLEAR
    if status in _MEMORY_ERRORS:
        return Outcome.CRASHES
    return Outcome.LEAKS if NEVER_FREED in output else Outcome.UNCLEAR
