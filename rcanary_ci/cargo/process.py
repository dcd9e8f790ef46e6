"""Runs cargo, rustc or rustup, and follows its output while it works."""

import os
import selectors
import subprocess
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

LineSink = Callable[[str], None]

_PAUSE = 0.05


class Completed(NamedTuple):
    status: int
    stdout: str
    stderr: str


def run(
    command: Sequence[str],
    cwd: Path,
    env: Mapping[str, str],
    on_stderr: LineSink | None = None,
    meanwhile: Iterable[bool] = (),
) -> Completed:
    """Raises OSError if the command cannot be started. An interrupt ends the process too.

    `meanwhile` takes a step whenever the process is silent, and yields whether it found work to do.
    """
    lines: tuple[list[str], list[str]] = ([], [])
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, cwd=cwd, env=env, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe
    ) as process:
        try:
            for is_stderr, line in _read_lines(process, iter(meanwhile)):
                lines[is_stderr].append(line)
                if is_stderr and on_stderr:
                    on_stderr(line)
            process.wait()
        finally:
            process.kill()
            process.wait()
    return Completed(process.returncode, "\n".join(lines[0]), "\n".join(lines[1]))


def _read_lines(process: subprocess.Popen[bytes], meanwhile: Iterator[bool]) -> Iterator[tuple[bool, str]]:
    """Each line as it arrives, and whether it came on standard error."""
    assert process.stdout and process.stderr
    pending = {process.stdout.fileno(): b"", process.stderr.fileno(): b""}
    with selectors.DefaultSelector() as selector:
        selector.register(process.stdout, selectors.EVENT_READ, False)
        selector.register(process.stderr, selectors.EVENT_READ, True)
        busy = False
        while selector.get_map():
            ended = process.poll() is not None
            ready = selector.select(timeout=0 if ended or busy else _PAUSE)
            if ended and not ready:
                return  # A daemon that the build started keeps the pipe open.
            if not ready:
                busy = next(meanwhile, False)
            for key, _ in ready:
                chunk = os.read(key.fd, 1 << 16)
                *complete, pending[key.fd] = (pending[key.fd] + chunk).split(b"\n")
                if not chunk:
                    selector.unregister(key.fd)
                    complete = [pending[key.fd]] if pending[key.fd] else []
                for line in complete:
                    yield key.data, line.decode(errors="replace")
