"""Where the project's code runs: build scripts and procedural macros are the pull request's own programs.

In our image they run as a user of their own, who cannot enter /github (the workspace with its stored
credentials, the command files, the event) or /run (the Docker socket). Both folders belong to the container,
so closing them changes nothing on the host. Anywhere else, as in the composite action, there is only the
choice of variables, which is no boundary.
"""

import os
import pwd
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from rcanary_ci.errors import RcanaryError
from rcanary_ci.github.environment import COMMAND_FILES, clean_environment
from rcanary_ci.github.files import Owner, give_tree

_IMAGE_PREFIX = "/opt/rcanary"
_BUILD_USER = "rcanary-build"
# Always the same, so that a restored cache fits it.
_IMAGE_SCRATCH = Path("/var/lib/rcanary")
_IMAGE_VARIABLES = {
    "PATH": "/usr/local/cargo/bin:/usr/local/bin:/usr/bin:/bin",
    "USER": _BUILD_USER,
    "HOME": f"{_IMAGE_SCRATCH}/build",
    "CARGO_HOME": f"{_IMAGE_SCRATCH}/build/state/cargo",
    "RUSTUP_HOME": "/usr/local/rustup",
    "RUSTUP_AUTO_INSTALL": "1",
}
_CLOSED_FOLDERS = (Path("/github"), Path("/run"))
_SOCKET = "/var/run/docker.sock"
_RUNNER_PATHS = ("GITHUB_WORKSPACE", "GITHUB_EVENT_PATH", "RUNNER_TEMP", *COMMAND_FILES)
_LINE_BYTES = 16_384

Log = Callable[[str], None]


@dataclass(frozen=True, slots=True)
class Sandbox:
    """`user` is None outside the image. Only `home`, a part of `scratch`, is the build's.

    With `may_install`, the machine is the job's to change: the image, or the composite action's runner.
    """

    scratch: Path
    user: Owner | None
    env: Mapping[str, str]
    may_install: bool

    @property
    def home(self) -> Path:
        return self.scratch / "build"

    @property
    def source(self) -> Path:
        return self.home / "source"

    @property
    def state(self) -> Path:
        """What is worth keeping for the next run."""
        return self.home / "state"

    def outlasts_run(self, path: Path) -> bool:
        """In the image, only what lies in a mount does."""
        return self.user is None or any(folder.is_mount() for folder in (path, *path.parents[:-1]))

    def run(self, command: Sequence[str], extra_env: Mapping[str, str], log: Log) -> tuple[int, bytes]:
        """Hands `home` over and runs the command. From then on, nothing in `home` can be trusted."""
        env = {**self.env, **extra_env}
        if self.user:
            give_tree(self.home, self.user)
        with tempfile.TemporaryFile(dir=self.scratch) as output:
            process = subprocess.Popen(
                _as_user(self.user, command),
                cwd=self.home,
                env=env,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
            relay = threading.Thread(target=_relay, args=(process.stderr, log), daemon=True)
            relay.start()
            try:
                status = process.wait()
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                if self.user:
                    _end_processes_of(self.user)
            relay.join(timeout=10)
            output.seek(0)
            return status, output.read()

    def install(self, packages: Sequence[str], log: Log) -> None:
        """Installs Debian packages as root, before any of the project's code has run."""
        path = "/usr/sbin:/usr/bin:/sbin:/bin" if self.user else self.env.get("PATH", os.defpath)
        if not self.may_install or not shutil.which("apt-get", path=path):
            raise RcanaryError(
                "the input `apt-packages` works only in the action's image, or on a runner with apt-get",
                hint="Install the packages in an earlier step.",
            )
        env = {name: value for name, value in self.env.items() if name.lower().endswith("_proxy")}
        env["DEBIAN_FRONTEND"] = "noninteractive"
        sudo = ("sudo", "--non-interactive", f"--preserve-env={','.join(env)}") if os.geteuid() else ()
        apt = (*sudo, "apt-get", "--quiet", "--option", "Acquire::Retries=3")
        for arguments in (("update",), ("install", "--yes", "--no-install-recommends", "--", *packages)):
            with subprocess.Popen(
                [*apt, *arguments],
                cwd="/",
                env={**env, "PATH": path},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            ) as process:
                _relay(process.stdout, log)
            if process.returncode:
                system = "Debian 12" if self.user else "the runner's"
                raise RcanaryError(
                    f"apt-get could not install {' '.join(packages)}",
                    hint=f"`apt-packages` takes the names of {system} packages. The log has apt's output.",
                )


@contextmanager
def open_sandbox(env: Mapping[str, str]) -> Iterator[Sandbox]:
    user = _build_user()
    if user is None:
        with tempfile.TemporaryDirectory(prefix="rcanary-", ignore_cleanup_errors=True) as scratch:
            yield Sandbox(Path(scratch).resolve(), None, clean_environment(env, in_image=False), False)
        return
    _close_runner_folders(user, env)
    _IMAGE_SCRATCH.mkdir(mode=0o711)
    yield Sandbox(_IMAGE_SCRATCH, user, _IMAGE_VARIABLES | clean_environment(env, in_image=True), True)


@contextmanager
def open_on_runner(env: Mapping[str, str], workspace: Path) -> Iterator[Sandbox]:
    """For the composite action. The build gets all of `env`."""
    # Always the same, so that a restored cache fits it, unless another scan is using that.
    scratch = Path(env.get("RUNNER_TEMP") or tempfile.gettempdir(), "rcanary-scratch").resolve()
    try:
        scratch.mkdir(mode=0o700)
    except FileExistsError:
        scratch = Path(tempfile.mkdtemp(prefix=scratch.name, dir=scratch.parent))
    sandbox = Sandbox(scratch, None, env, True)
    try:
        # An earlier step may have put a path dependency beside the workspace.
        sandbox.home.mkdir()
        for neighbour in workspace.parent.iterdir():
            link = sandbox.home / neighbour.name
            if link not in (sandbox.source, sandbox.state) and not scratch.is_relative_to(neighbour):
                link.symlink_to(sandbox.source if neighbour == workspace else neighbour)
        yield sandbox
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _build_user() -> Owner | None:
    if sys.prefix != _IMAGE_PREFIX:
        return None
    try:
        account = pwd.getpwnam(_BUILD_USER)
    except KeyError:
        return None
    if os.geteuid() != 0:
        raise RcanaryError(
            "the container must start as root, to run the build as a separate user",
            hint="Remove `--user` from its options.",
        )
    return Owner(account.pw_uid, account.pw_gid)


def _close_runner_folders(user: Owner, env: Mapping[str, str]) -> None:
    """Checks the result from the build user's side, since other runners may mount things elsewhere."""
    for folder in _CLOSED_FOLDERS:
        if folder.is_dir() and not folder.is_mount():
            folder.chmod(0o700)
    if not _sees(user, "/"):
        raise RcanaryError(
            f"cannot switch to the user {_BUILD_USER}",
            hint="The container needs Docker's default capabilities.",
        )
    for path in (_SOCKET, *filter(None, map(env.get, _RUNNER_PATHS))):
        if _sees(user, path):
            raise RcanaryError(
                f"refusing to build: the project's build scripts could reach {path}",
                hint="The action can hide only what the runner mounts below /github and /run.",
            )


def _sees(user: Owner, path: str) -> bool:
    return (
        subprocess.run(_as_user(user, ["/usr/bin/test", "-e", path]), cwd="/", env={}, check=False).returncode
        == 0
    )


def _as_user(user: Owner | None, command: Sequence[str]) -> list[str]:
    if user is None:
        return list(command)
    identity = (f"--reuid={user.uid}", f"--regid={user.gid}", "--clear-groups")
    return ["/usr/bin/setpriv", *identity, "--no-new-privs", "--inh-caps=-all", "--", *command]


def _relay(stream: IO[bytes] | None, log: Log) -> None:
    while stream and (line := stream.readline(_LINE_BYTES)):
        log(line.decode(errors="replace"))


def _end_processes_of(user: Owner) -> None:
    """A build script may leave a daemon behind, which could swap files while root copies the cache."""
    for _ in range(200):
        running = [entry for entry in Path("/proc").glob("[0-9]*") if _runs_as(entry, user)]
        if not running:
            return
        for entry in running:
            with suppress(ProcessLookupError):
                os.kill(int(entry.name), signal.SIGKILL)
        time.sleep(0.05)
    raise RcanaryError("the build left processes behind that cannot be ended")


def _runs_as(process: Path, user: Owner) -> bool:
    # By thread: a process whose first thread has exited looks like a zombie, and still runs.
    with suppress(OSError):
        for status in process.glob("task/*/status"):
            text = status.read_text(errors="replace")
            if f"\nUid:\t{user.uid}\t" in text and "\nState:\tZ" not in text:
                return True
    return False
