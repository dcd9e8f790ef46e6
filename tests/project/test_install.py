"""The installed commands work away from the checkout, with only the dependencies that are declared."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support.repo import ROOT, Repo, write_files
from tests.support.rust import leaking, workspace


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The working tree's packaged files, as a repository."""
    folder = tmp_path_factory.mktemp("source")
    shutil.copytree(ROOT / "rcanary_ci", folder / "rcanary_ci", ignore=shutil.ignore_patterns("__pycache__"))
    names = ("pyproject.toml", "README.md", "LICENSE-APACHE", "LICENSE-MIT")
    return Repo(folder, {name: (ROOT / name).read_bytes() for name in names}).root


@pytest.fixture(scope="module")
def commands(tmp_path_factory):
    """The `bin` folder of a new virtual environment."""
    folder = tmp_path_factory.mktemp("venv")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    return folder / "bin"


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_scan_and_the_cargo_subcommand(source, commands, tmp_path, origin):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    env["PATH"] = f"{commands}{os.pathsep}{env['PATH']}"

    def pip(*arguments):
        subprocess.run([commands / "pip", "--quiet", *arguments], cwd=tmp_path, env=env, check=True)

    pip("uninstall", "--yes", "rcanary-ci")
    if origin == "wheel":
        pip("wheel", "--no-deps", source)
        pip("install", "--no-compile", *tmp_path.glob("*.whl"))
    else:
        pip("install", "--no-compile", f"git+{source.as_uri()}")
    project = write_files(
        tmp_path / "project", workspace({"one": leaking("first"), "two": leaking("second")})
    )

    def found(*command, folder=project):
        done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=False)
        assert done.returncode == 1, done.stderr
        return [name for name in ("one::first", "two::second") if name in done.stdout]

    assert (commands / "cargo-rcanary").is_file()
    licences = commands.parent.glob("lib/*/site-packages/rcanary_ci-*.dist-info/licenses/*")
    assert sorted(file.name for file in licences) == ["LICENSE-APACHE", "LICENSE-MIT"]
    runtime = commands.parent.glob("lib/*/site-packages/rcanary_ci/reproduce/runtime/*")
    assert {file.name for file in runtime} == {*os.listdir(ROOT / "rcanary_ci/reproduce/runtime")}
    assert found(commands / "rcanary", "scan", "--format", "sarif") == ["one::first", "two::second"]
    assert found("cargo", "rcanary") == ["one::first", "two::second"]
    assert found("cargo", "rcanary", folder=project / "two/src") == ["two::second"]
    assert found("cargo", "rcanary", "--workspace", folder=project / "two") == ["one::first", "two::second"]
    # The action and the configuration have dependencies that a plain scan never imports.
    modules = "rcanary_ci.github.action, rcanary_ci.cargo.published, github, pathspec, unidiff, yaml"
    subprocess.run([commands / "python", "-c", f"import {modules}"], cwd=tmp_path, env=env, check=True)
