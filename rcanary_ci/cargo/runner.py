"""The one way in which cargo, rustc and rustup are started.

They run a project's build scripts and macros, and obey its configuration. Whoever distrusts the
project passes a `Runner` with another user and environment.
"""

import contextlib
import os
import selectors
import signal
import subprocess
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

LineSink = Callable[[str], None]


class Completed(NamedTuple):
    status: int
    stdout: str
    stderr: str


@dataclass(frozen=True)
class Runner:
    """`env` replaces our own environment. `output` receives each (untrusted) line of standard error.

    With a `user`, a process gets a session of its own, which is ended when the process ends.
    """

    env: Mapping[str, str] | None = None
    user: int | None = None
    group: int | None = None
    output: LineSink | None = None

    @property
    def environment(self) -> Mapping[str, str]:
        return os.environ if self.env is None else self.env

    def grant(self, path: Path) -> None:
        """Lets the processes write to a file or folder that we made."""
        if self.user is not None:
            os.chown(path, self.user, -1 if self.group is None else self.group, follow_symlinks=False)

    def run(
        self, command: Sequence[str], cwd: Path, env: Mapping[str, str], on_stderr: LineSink | None = None
    ) -> Completed:
        """Adds `env` to the runner's environment. Raises OSError if the command cannot be started."""
        lines: tuple[list[str], list[str]] = ([], [])
        with self.start(command, cwd, {**self.environment, **env}) as process:
            try:
                for is_stderr, line in _read_lines(process):
                    lines[is_stderr].append(line)
                    for sink in (self.output, on_stderr) if is_stderr else ():
                        if sink:
                            sink(line)
                process.wait()
            finally:
                self._stop(process)
        return Completed(process.returncode, "\n".join(lines[0]), "\n".join(lines[1]))

    def start(self, command: Sequence[str], cwd: Path, env: Mapping[str, str]) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            command,
            cwd=cwd,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            user=self.user,
            group=self.group,
            extra_groups=None if self.user is None else [],
            start_new_session=self.user is not None,
        )

    def _stop(self, process: subprocess.Popen[bytes]) -> None:
        if self.user is not None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()


def _read_lines(process: subprocess.Popen[bytes]) -> Iterator[tuple[bool, str]]:
    """Each line as it arrives, and whether it came on standard error."""
    assert process.stdout and process.stderr
    pending = {process.stdout.fileno(): b"", process.stderr.fileno(): b""}
    with selectors.DefaultSelector() as selector:
        selector.register(process.stdout, selectors.EVENT_READ, False)
        selector.register(process.stderr, selectors.EVENT_READ, True)
        while selector.get_map():
            ended = process.poll() is not None
            ready = selector.select(timeout=0 if ended else 1)
            if ended and not ready:
                return  # A daemon that the build started keeps the pipe open.
            for key, _ in ready:
                chunk = os.read(key.fd, 1 << 16)
                *complete, pending[key.fd] = (pending[key.fd] + chunk).split(b"\n")
                if not chunk:
                    selector.unregister(key.fd)
                    complete = [pending[key.fd]] if pending[key.fd] else []
                for line in complete:
                    yield key.data, line.decode(errors="replace")
