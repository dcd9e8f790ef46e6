"""Runs one command on one subject, and measures it."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks.speed.subjects import Subject

# Notes when each `cargo check` starts and ends. All the rest of a scan counts as our own time.
_SPY = """#!/bin/sh
[ "$1" = check ] || exec {cargo} "$@"
date +%s.%N >>{log}
{cargo} "$@"
status=$?
date +%s.%N >>{log}
times >>{log}.times
exit $status
"""


@dataclass(frozen=True)
class Scan:
    """`phases` are those of `--timings`. `megabytes` is 0 unless the scan was watched."""

    seconds: float
    own_seconds: float
    own_processor_seconds: float
    builds: int
    phases: dict[str, float]
    functions: int
    skipped: int
    findings: int
    repairs: int
    megabytes: float


class Bench:
    """Keeps a target folder and a cache for each subject under `folder`.

    With `checkout`, it times that copy of rcanary, which may be too old to generate runs.
    """

    def __init__(self, folder: Path, checkout: Path | None = None) -> None:
        self._folder = folder
        self._log = folder / "builds.log"
        spy = folder / "bin" / "cargo"
        spy.parent.mkdir(parents=True)
        cargo = shlex.quote(shutil.which("cargo") or "cargo")
        spy.write_text(_SPY.format(cargo=cargo, log=shlex.quote(str(self._log))))
        spy.chmod(0o755)
        self._scan_env = {
            **os.environ,
            "PATH": f"{spy.parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONDONTWRITEBYTECODE": "",
            "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
            "PYTHONPATH": str(checkout or Path(__file__).resolve().parents[2]),
        }
        can_run = checkout is None or (checkout / "rcanary_ci" / "reproduce" / "run.py").exists()
        self._flags = ["--reproduce=never"] if can_run else []

    def cargo(self, command: str, subject: Subject, *flags: str, cold: bool = False) -> float:
        """Without incremental state, as in CI. That is also cargo's quickest way to a cold check."""
        target = self._state(command, subject, cold=cold)
        env = {**os.environ, "CARGO_INCREMENTAL": "0", "CARGO_TARGET_DIR": str(target)}
        lints = ["--", "--cap-lints=warn"] if command == "clippy" else []
        words = ["cargo", command, "--offline", *subject.flags, *flags, *lints]
        started = time.perf_counter()
        done = subprocess.run(words, cwd=subject.root, env=env, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - started
        if done.returncode:
            sys.exit(f"{done.stderr[-2000:]}\ncargo {command} failed on {subject.name}")
        return seconds

    def scan(self, subject: Subject, *flags: str, cold: bool = False, watch: bool = False) -> Scan:
        cache = self._state("rcanary", subject, cold=cold)
        env = {**self._scan_env, "RCANARY_CACHE_DIR": str(cache)}
        words = [sys.executable, "-P", "-m", "rcanary_ci", "scan", str(subject.root), *subject.flags, *flags]
        words += ["--offline", "--timings", "--format=json", "--fail-on=never", *self._flags]
        times = self._log.with_name(f"{self._log.name}.times")
        self._log.write_text("")
        times.write_text("")
        peak, before = [0.0], sum(os.times()[2:4])
        started = time.perf_counter()
        with subprocess.Popen(
            words, env=env, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as run:
            if watch:
                threading.Thread(target=_watch_memory, args=(run, peak), daemon=True).start()
            output, log = run.communicate()
        seconds = time.perf_counter() - started
        if run.returncode:
            sys.exit(f"{log[-2000:]}\nthe scan of {subject.name} failed")
        moments = [float(line) for line in self._log.read_text().split()]
        report = json.loads(output)
        return Scan(
            seconds=seconds,
            own_seconds=seconds - (sum(moments[1::2]) - sum(moments[::2])),
            own_processor_seconds=sum(os.times()[2:4]) - before - _processor_seconds(times.read_text()),
            builds=len(moments) // 2,
            phases={k: float(v) for k, v in re.findall(r"(\w+)=([\d.]+)", log.rpartition("timings:")[2])},
            functions=report["coverage"]["in_scope"],
            skipped=len(report["coverage"]["skipped"]),
            findings=len(report["findings"]),
            repairs=sum(bool(finding.get("repair")) for finding in report["findings"]),
            megabytes=peak[0],
        )

    def _state(self, tool: str, subject: Subject, *, cold: bool) -> Path:
        folder = self._folder / "state" / tool / subject.root.name
        if cold:
            shutil.rmtree(folder, ignore_errors=True)
        return folder


def _processor_seconds(times: str) -> float:
    """The sum of what the shell's `times` printed."""
    return sum(
        60 * int(minutes) + float(seconds) for minutes, seconds in re.findall(r"(\d+)m([\d.]+)s", times)
    )


def _watch_memory(run: subprocess.Popen[str], peak: list[float]) -> None:
    while run.returncode is None:
        peak[0] = max(peak[0], _megabytes(str(run.pid)))
        time.sleep(0.01)


def _megabytes(pid: str) -> float:
    """The proportional set size of a Python process and its Python workers, so shared pages count once."""
    try:
        if os.readlink(f"/proc/{pid}/exe") != os.path.realpath(sys.executable):
            return 0
        size = re.search(r"^Pss: *(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text(), re.MULTILINE)
        lists = [file.read_text() for file in Path(f"/proc/{pid}/task").glob("*/children")]
    except OSError:
        return 0
    return (int(size[1]) * 1024 / 1e6 if size else 0) + sum(map(_megabytes, " ".join(lists).split()))
