"""The hook stops a commit that adds a leak, under the real pre-commit and git."""

import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.support.repo import ROOT, Repo
from tests.support.rust import leaking, package, sound


def test_only_a_new_leak_stops_a_commit(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    monkeypatch.setenv("PRE_COMMIT_HOME", str(tmp_path / "home"))
    name = ".pre-commit-hooks.yaml"
    hooks = Repo(tmp_path / "hooks", {name: (ROOT / name).read_text()})
    # Installing from git has a test of its own, so the hooks use the working copy's command.
    used = [
        {"id": "rcanary", "language": "system", "args": ["--reproduce=never"]},
        {"id": "rcanary-full", "language": "system", "args": ["--reproduce=never"], "stages": ["manual"]},
    ]
    config = {"repos": [{"repo": str(hooks.root), "rev": hooks.git("rev-parse", "HEAD"), "hooks": used}]}
    repo = Repo(
        tmp_path / "project", package(leaking("old")) | {".pre-commit-config.yaml": yaml.dump(config)}
    )
    subprocess.run(["pre-commit", "install"], cwd=repo.root, check=True, capture_output=True)

    repo.write(package(leaking("old") + sound("added")))
    scratch = {"src/bin/leaks.rs": leaking("scratch") + "fn main() {}", "src/bin/broken.rs": "fn"}
    repo.write(scratch)
    repo.git("commit", "--all", "--message=Sound")
    repo.write(package(leaking("old") + leaking("added")))
    with pytest.raises(subprocess.CalledProcessError) as refused:
        repo.git("commit", "--all", "--message=Leak")
    assert b"`app::added`" in refused.value.stderr and b"`app::old`" not in refused.value.stderr

    command = ["pre-commit", "run", "--hook-stage=manual", "--all-files"]
    full = subprocess.run(command, cwd=repo.root, capture_output=True, check=False)
    assert full.returncode == 1 and b"`app::old`" in full.stdout and b"scratch" not in full.stdout
