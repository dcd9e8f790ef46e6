"""git for the action's private repositories, with the token and without anyone's configuration."""

import base64
import subprocess
from collections.abc import Mapping
from pathlib import Path

from rcanary_ci.errors import RcanaryError
from rcanary_ci.github.event import Event

FETCH = ("fetch", "--quiet", "--no-tags", "--no-recurse-submodules")

_CONNECTION_VARIABLES = ("PATH", "GIT_SSL_CAINFO", "SSL_CERT_FILE", "SSL_CERT_DIR")
_TIMEOUT = 1800

# The workspace belongs to another user. The exemption must be in a file, or it would not reach the
# upload-pack that serves a local fetch.
_CONFIG = """\
[safe]
directory = *
[core]
hooksPath = /dev/null
fsmonitor = false
[gc]
auto = 0
[maintenance]
auto = false
[user]
name = rcanary
email = rcanary@invalid
"""


class Git:
    """The token goes only to the GitHub server, and by the environment, since command lines are public."""

    def __init__(self, scratch: Path, event: Event, token: str, env: Mapping[str, str]) -> None:
        self.scratch = scratch
        config = scratch / "gitconfig"
        config.write_text(_CONFIG)
        self._env = {
            name: value
            for name, value in env.items()
            if name in _CONNECTION_VARIABLES or name.lower().endswith("_proxy")
        }
        self._env |= {
            "GIT_CONFIG_GLOBAL": str(config),
            "GIT_TERMINAL_PROMPT": "0",
            "GIT_NO_LAZY_FETCH": "1",  # It would write to a partial checkout's .git.
            "GIT_HTTP_LOW_SPEED_LIMIT": "1",
            "GIT_HTTP_LOW_SPEED_TIME": "120",
            "LC_ALL": "C",
        }
        if token and event.server_url:
            credentials = base64.b64encode(f"x-access-token:{token}".encode()).decode()
            self._env |= {
                "GIT_CONFIG_COUNT": "1",
                "GIT_CONFIG_KEY_0": f"http.{event.server_url}/.extraHeader",
                "GIT_CONFIG_VALUE_0": f"Authorization: basic {credentials}",
            }

    def run(self, folder: Path, *arguments: str) -> str:
        return self.raw(folder, *arguments).decode(errors="replace").strip()

    def raw(self, folder: Path, *arguments: str, stdin: bytes = b"", discard: bool = False) -> bytes:
        try:
            done = subprocess.run(
                ["git", "-C", str(folder), *arguments],
                env=self._env,
                input=stdin,
                stdout=subprocess.DEVNULL if discard else subprocess.PIPE,
                stderr=subprocess.PIPE,
                timeout=_TIMEOUT,
                check=False,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise RcanaryError(f"cannot run git: {error}") from error
        if done.returncode:
            raise RcanaryError(f"git {arguments[0]} failed", detail=done.stderr.decode(errors="replace"))
        return done.stdout or b""

    def ask(self, folder: Path, *arguments: str) -> str | None:
        """The output, or None if the command fails."""
        try:
            return self.run(folder, *arguments)
        except RcanaryError:
            return None
