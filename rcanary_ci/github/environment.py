"""Which of the job's variables the build gets."""

import base64
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

COMMAND_FILES = ("GITHUB_ENV", "GITHUB_OUTPUT", "GITHUB_PATH", "GITHUB_STATE", "GITHUB_STEP_SUMMARY")

_BUILD_VARIABLES = (
    *("CI", "LANG", "TZ", "RUSTFLAGS", "CARGO_ENCODED_RUSTFLAGS", "CARGO_BUILD_JOBS", "CARGO_BUILD_TARGET"),
    *("CARGO_NET_*", "RUSTUP_AUTO_INSTALL", "RUSTUP_DIST_SERVER"),
    *("HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY", "http_proxy", "https_proxy", "no_proxy"),
)
# Outside the image, these are how the machine's own Rust and Python are found.
_HOST_VARIABLES = (
    *("PATH", "HOME", "TMPDIR", "LD_LIBRARY_PATH", "SSL_CERT_*", "PYTHONPATH"),
    *("CARGO_HOME", "RUSTUP_HOME", "RUSTUP_TOOLCHAIN"),
)
_RUNNERS_OWN = ("INPUT_*", "ACTIONS_*", *COMMAND_FILES)


def clean_environment(env: Mapping[str, str], *, in_image: bool) -> dict[str, str]:
    """A URL with a password in it is a secret like any other."""
    return {
        name: value
        for name, value in env.items()
        if _matches(name, _BUILD_VARIABLES if in_image else _BUILD_VARIABLES + _HOST_VARIABLES)
        and not ("@" in value and name.upper().endswith(("_PROXY", "_SERVER")))
    }


def job_environment(env: Mapping[str, str], token: str, project: Path) -> dict[str, str]:
    """All that the job has, less the runner's own variables and any other that holds the token."""
    secrets = (token, base64.b64encode(f"x-access-token:{token}".encode()).decode()) if token else ()
    kept = {
        name: value
        for name, value in env.items()
        if not _matches(name, _RUNNERS_OWN) and not any(secret in value for secret in secrets)
    }
    if toolchain := _rustup_override(kept, project):
        kept["RUSTUP_TOOLCHAIN"] = toolchain
    return kept


def _rustup_override(env: Mapping[str, str], project: Path) -> str | None:
    """`rustup override set` goes by the folder, so it does not reach the copy that is built."""
    rustup = shutil.which("rustup", path=env.get("PATH"))
    if rustup is None or not project.is_dir():
        return None
    done = subprocess.run(
        [rustup, "show", "active-toolchain"],
        cwd=project,
        env={**env, "RUSTUP_AUTO_INSTALL": "0"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    return done.stdout.split()[0] if "directory override for" in done.stdout else None


def _matches(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)
