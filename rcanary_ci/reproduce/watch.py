"""Reads a process's output, and notices when it is stuck.

A busy machine must not change a report, so no deadline is used. A process is stuck if all its threads sleep,
or if it uses processor time, and its progress stays the same.
"""

import os
import select
import subprocess
from collections.abc import Callable
from pathlib import Path

_POLL = 0.005
_MOST_OUTPUT = 32 << 20


def read_until(
    process: subprocess.Popen[bytes],
    is_complete: Callable[[bytearray], bool],
    progress: Callable[[], bytes],
    *,
    spinning: float,
    waiting: float,
) -> tuple[bytearray, bool]:
    """The output until it is complete or ends, and whether the process spun or waited that many seconds."""
    assert process.stdout
    output, seen, started, asleep = bytearray(), None, 0.0, 0.0
    poller = select.poll()
    poller.register(process.stdout, select.POLLIN)
    while not is_complete(output):
        if poller.poll(_POLL * 1000):
            chunk = os.read(process.stdout.fileno(), 1 << 20)
            if not chunk:
                break
            output += chunk
            del output[:-_MOST_OUTPUT]
            continue
        used, sleeps = _activity(process.pid)
        if (now := progress()) != seen:
            seen, started, asleep = now, used, 0.0
        asleep = asleep + _POLL if sleeps else 0.0
        if asleep >= waiting or used - started >= spinning:
            return output, True
    return output, False


def _activity(pid: int) -> tuple[float, bool]:
    """Its seconds of processor time, and whether every thread is waiting for something."""
    try:
        own = _status(Path(f"/proc/{pid}"))
        states = {_status(task)[0] for task in Path(f"/proc/{pid}/task").iterdir()}
    except OSError:  # A thread has just ended.
        return 0.0, False
    return (int(own[11]) + int(own[12])) / os.sysconf("SC_CLK_TCK"), states <= {b"S", b"Z"}


def _status(folder: Path) -> list[bytes]:
    return (folder / "stat").read_bytes().rpartition(b")")[2].split()
