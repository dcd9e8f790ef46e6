"""The only way in which generated programs are started. `runtime/confine.rs` does the confining."""

import os
import platform
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from rcanary_ci.errors import RcanaryError
from rcanary_ci.reproduce.watch import read_until

# Of address space, about half of which the driver only reserves.
MEMORY = 4 << 30
# Where libraries and their data are installed, and what libc reads about the process and the processors.
_SYSTEM = ("/usr", "/lib", "/lib64", "/opt", "/nix/store", "/proc/self", "/sys/devices/system/cpu")
# Not all of /etc, which has secrets for a scan that runs as root.
_SETTINGS = tuple(
    f"/etc/{name}"
    for name in (
        "ld.so.cache",
        "localtime",
        "passwd",
        "group",
        "nsswitch.conf",
        "hosts",
        "fonts",
        "magic",
        "ssl/certs",
        "ssl/openssl.cnf",
    )
)
_REFUSED = 125


class Finished(NamedTuple):
    """A negative status is a signal. None means that the time ran out."""

    status: int | None
    output: str


def require_platform() -> None:
    if sys.platform != "linux" or platform.machine() != "x86_64" or platform.libc_ver()[0] != "glibc":
        raise RcanaryError("the sandbox needs Linux with glibc on x86-64")


@dataclass(frozen=True, slots=True)
class Sandbox:
    """`libraries` are more folders that a program may read, and in which its loader looks."""

    launcher: Path
    libraries: tuple[Path, ...] = ()

    def start(
        self,
        command: Sequence[str | Path],
        scratch: Path,
        seconds: int,
        *,
        stderr: int,
        env: Mapping[str, str] = {},
    ) -> subprocess.Popen[bytes]:
        """The program may read its own folder, and use `seconds` of processor time."""
        readable = [*_SYSTEM, *_SETTINGS, *map(str, (*self.libraries, Path(command[0]).parent))]
        home = {"HOME": str(scratch), "TMPDIR": str(scratch), "LANG": "C"}
        return subprocess.Popen(
            [self.launcher, scratch, str(MEMORY), str(seconds), *readable, "--", *command],
            env={**home, "LD_LIBRARY_PATH": os.pathsep.join(map(str, self.libraries)), **env},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
            start_new_session=True,
            bufsize=0,
        )

    def run(
        self, command: Sequence[str | Path], scratch: Path, seconds: int, env: Mapping[str, str] = {}
    ) -> Finished:
        with self.start(command, scratch, seconds, stderr=subprocess.STDOUT, env=env) as process:
            assert process.stdin
            process.stdin.close()
            try:
                output, is_stuck = read_until(
                    process, lambda _: False, lambda: b"", spinning=seconds, waiting=1.0
                )
                status = None if is_stuck else process.wait(seconds)
            except subprocess.TimeoutExpired:
                status = None
            finally:
                process.kill()
        return Finished(status, output.decode(errors="replace"))

    def check(self, scratch: Path) -> None:
        """Raises unless this kernel lets the launcher confine a program, for which it stands in itself."""
        status, output = self.run([self.launcher], scratch, 5)
        if status == _REFUSED or status is None or status < 0:
            cause = output.strip()[:200] or "it did not start"
            raise RcanaryError(f"there is no sandbox, which needs Landlock (Linux 5.13) and seccomp: {cause}")
