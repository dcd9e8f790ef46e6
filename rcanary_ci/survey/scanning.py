"""Scans the subjects one by one, each in a process of its own so that a hang or a crash costs only it."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from rcanary_ci.cargo.cache import layout_dir
from rcanary_ci.cargo.files import digest, read_regular, remove, seal, unseal, write_atomically
from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.results import own_code_digest
from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.json_format import read_json
from rcanary_ci.report.wording import plural
from rcanary_ci.survey.listing import Subject
from rcanary_ci.survey.results import Entry, entry_from_data, entry_to_data

_SECONDS_TO_CLEAN_UP = 5


def scan_all(
    subjects: Sequence[Subject], flags: Sequence[str], time_limit: float, host: Host, *, resume: bool
) -> tuple[Entry, ...]:
    """Each result is kept until the last is in, so that the same command resumes an interrupted survey."""
    survey_key = digest(subjects, flags, time_limit, own_code_digest())
    journal = layout_dir(host.cache_dir) / "surveys" / survey_key
    if not resume:
        remove(journal)
    entries = []
    for number, subject in enumerate(subjects, 1):
        page = journal / digest(subject.name, _tree_state(subject.folder))
        position = f"[{number}/{len(subjects)}] {subject.name}"
        if kept := unseal(read_regular(page)):
            entry = entry_from_data(json.loads(kept))
            host.progress(f"{position}: {_outcome(entry)} (from the interrupted run)")
        else:
            host.progress(f"{position} ...")
            started = time.monotonic()
            entry = _scan(subject, flags, time_limit, host)
            _keep(page, entry, host)
            host.progress(f"{position}: {_outcome(entry)} ({time.monotonic() - started:.1f} s)")
        entries.append(entry)
    remove(journal)
    return tuple(entries)


def _keep(page: Path, entry: Entry, host: Host) -> None:
    try:
        page.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(page, seal(json.dumps(entry_to_data(entry)).encode()))
    except OSError as error:
        host.progress(f"cannot keep this result for a resumed run: {error}")


def _tree_state(folder: Path | None) -> list[tuple[str, int, int]]:
    """Changes when a local project is edited between the interrupt and the resumption."""
    state = []
    for parent, folders, names in os.walk(folder) if folder else ():
        folders[:] = [name for name in folders if name not in (".git", "target")]
        for name in names:
            with contextlib.suppress(OSError):
                status = os.stat(f"{parent}/{name}")
                state.append((f"{parent}/{name}", status.st_size, status.st_mtime_ns))
    return sorted(state)


def _scan(subject: Subject, flags: Sequence[str], time_limit: float, host: Host) -> Entry:
    target = [str(subject.folder)] if subject.folder else [f"--crate={subject.target}"]
    # -P: a folder in the working directory must not stand in for one of our modules.
    command = [sys.executable, "-P", "-m", "rcanary_ci", "scan", *target, *flags, *subject.flags]
    with subprocess.Popen(
        [*command, "--format=json", "--fail-on=never"],
        env={**os.environ, "RCANARY_CACHE_DIR": str(host.cache_dir), "NO_COLOR": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as process:
        try:
            output, log = process.communicate(timeout=time_limit)
        except subprocess.TimeoutExpired:
            return Entry(subject.name, "timed out", f"not finished after {time_limit:g} s")
        finally:
            _end_session(process)
    try:
        report = read_json(output)
    except RcanaryError:
        return Entry(subject.name, "failed", _cause(log.decode(errors="replace"), process.returncode))
    reason = "; ".join(f"`{failure.package}`: {failure.reason}" for failure in report.failures)
    return Entry(subject.name, "scanned" if report.complete else "incomplete", reason, report)


def _end_session(process: subprocess.Popen[bytes]) -> None:
    """Asks first, so that the scan can put Cargo.lock back. Then ends whatever the build left running."""
    with contextlib.suppress(ProcessLookupError):
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGTERM)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=_SECONDS_TO_CLEAN_UP)
        os.killpg(process.pid, signal.SIGKILL)


def _cause(log: str, status: int) -> str:
    if match := re.search(r"^error: (.*)", log, re.MULTILINE):
        return match[1]
    last_line = log.strip().rpartition("\n")[2]
    return f"the scan ended with {f'signal {-status}' if status < 0 else f'status {status}'}: {last_line}"


def _outcome(entry: Entry) -> str:
    if entry.report is None:
        return f"{entry.status}: {entry.reason}"
    return plural(len(entry.findings), "finding") + ("" if entry.status == "scanned" else ", incomplete")
