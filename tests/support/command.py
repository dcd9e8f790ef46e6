"""Runs the command in a process of its own, as a user does."""

import os
import subprocess
import sys


def rcanary(*arguments, cwd=None, env=None):
    return subprocess.run(
        [sys.executable, "-m", "rcanary_ci", *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, **(env or {})},
        capture_output=True,
        encoding="utf-8",
        check=False,
    )


def static_scan(*arguments, **options):
    """`rcanary scan` with no generated calls, which cost seconds and may settle what a test leaves open."""
    return rcanary("scan", "--reproduce=never", *arguments, **options)
