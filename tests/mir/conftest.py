import os
import shutil
import subprocess

import pytest

from tests.mir.compile import compile_program


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    return lambda source, **options: compile_program(source, tmp_path_factory.mktemp("crate"), **options)


def _compilers():
    """The default compiler, those in RCANARY_TEST_RUSTC (separated as in PATH), and rustup's nightly."""
    found = ["rustc", *filter(None, os.environ.get("RCANARY_TEST_RUSTC", "").split(os.pathsep))]
    if shutil.which("rustup"):
        command = ["rustup", "which", "--toolchain", "nightly", "rustc"]
        done = subprocess.run(
            command, capture_output=True, text=True, env={**os.environ, "RUSTUP_AUTO_INSTALL": "0"}
        )
        found += done.stdout.splitlines()[:1] if done.returncode == 0 else []
    return found


@pytest.fixture(scope="session", params=_compilers())
def rustc(request):
    return request.param
