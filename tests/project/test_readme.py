"""The README's first screen is true."""

import os
import re
import subprocess
import sys
from pathlib import Path

from rcanary_ci.github.comments import read_entries
from tests.github.conftest import github
from tests.github.job import pull_request_job
from tests.support.repo import ROOT, write_files
from tests.support.snapshots import assert_matches

__all__ = ["github"]

README = ROOT / "README.md"
EXAMPLE = {name: (ROOT / "examples/ring" / name).read_text() for name in ("Cargo.toml", "src/lib.rs")}


def test_the_workflow_is_the_linted_example():
    workflow = (ROOT / "examples/workflows/rcanary.yml").read_text()
    assert f"```yaml\n{workflow}```" in README.read_text(encoding="utf-8")


def test_the_comment_is_the_one_that_the_action_posts(github, tmp_path):
    base = write_files(tmp_path / "base", EXAMPLE)
    subprocess.run(["git", "apply", "--reverse", ROOT / "examples/ring.patch"], cwd=base, check=True)
    github.origin.commit("main", {name: (base / name).read_text() for name in EXAMPLE})
    pull_request_job(github, github.origin.open_pull(EXAMPLE)).check_out().run(reproduce="auto")

    (comment,) = github.comments
    (entry,) = read_entries(comment["body"])
    # Only the links differ: they lead to our copy of the crate.
    text = re.sub(r"\(http[^()]*/blob/\w+/", "(examples/ring/", entry.text)
    quoted = "".join(f"> {line}".rstrip() + "\n" for line in text.splitlines())
    shown, count = re.subn(r"(?m)(^>.*\n)+", lambda _: quoted, README.read_text(encoding="utf-8"))
    assert count == 1
    assert_matches(README, shown)


def test_the_demo_shows_the_finding():
    env = {**os.environ, "RCANARY": str(Path(sys.executable).with_name("rcanary"))}
    done = subprocess.run([ROOT / "scripts/demo"], env=env, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("error[orphan-object]")
    assert "14 +     let status = unsafe { chmod(path.as_ptr(), mode) };" in done.stdout
    assert "--> src/lib.rs:12:16" in done.stdout and "rcanary: 1 new error\n" in done.stdout
