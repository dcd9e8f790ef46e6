import fcntl
import os
import pickle

import pytest


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """`once(name, compute)` computes a value once per test run, however many xdist workers ask for it."""
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent

    def share(name, compute):
        stored = folder / f"{name}.pickle"
        with (folder / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not stored.exists():
                stored.write_bytes(pickle.dumps(compute()))
            return pickle.loads(stored.read_bytes())

    return share
