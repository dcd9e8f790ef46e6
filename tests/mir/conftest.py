import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.mir.compile import compile_program


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    return lambda source, **options: compile_program(source, tmp_path_factory.mktemp("crate"), **options)


def _compilers():
    """The default compiler, those unpacked in RCANARY_TOOLCHAINS, and rustup's nightly."""
    found = ["rustc"]
    if unpacked := os.environ.get("RCANARY_TOOLCHAINS"):
        found += sorted(map(str, Path(unpacked).glob("*/bin/rustc")))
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
