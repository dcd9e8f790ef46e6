"""A scan that is told to stop leaves the project as it was."""

import os
import signal
import subprocess
import sys
import time

import pytest

from tests.support.repo import snapshot, write_files
from tests.support.rust import package

STALE_LOCKFILE = 'version = 3\n\n[[package]]\nname = "app"\nversion = "0.0.1"\n'
SLOW_SCRIPT = "fn main() { std::thread::sleep(std::time::Duration::from_secs(60)) }"


@pytest.mark.parametrize("stop", [signal.SIGHUP, signal.SIGTERM])
def test_the_lock_file_is_put_back(tmp_path, stop):
    before = snapshot(
        write_files(tmp_path, package("") | {"build.rs": SLOW_SCRIPT, "Cargo.lock": STALE_LOCKFILE})
    )
    command = [sys.executable, "-m", "rcanary_ci", "scan", "--quiet"]
    # The tests themselves may run under `nohup`.
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as scan:
        while "0.1.0" not in (tmp_path / "Cargo.lock").read_text():
            assert scan.poll() is None
            time.sleep(0.02)
        os.killpg(scan.pid, stop)
    assert (scan.returncode, snapshot(tmp_path)) == (130, before)
