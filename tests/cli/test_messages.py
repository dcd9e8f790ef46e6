"""`--message-format`, read by the crates that editors and `cargo fix` use."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.command import rcanary, static_scan
from tests.support.repo import Repo, write_files
from tests.support.rust import leaking, package, sound, workspace

CALL = "Box::into_raw(Box::new(value))"


@pytest.fixture(scope="module")
def editor():
    """Returns what it understood, and applies the suggestions."""
    folder = Path(__file__).parent / "editor"
    subprocess.run(["cargo", "build", "--quiet", "--locked", "--target-dir=target"], cwd=folder, check=True)

    def read(messages, root):
        return subprocess.check_output([folder / "target/debug/editor"], input=messages, cwd=root, text=True)

    return read


def as_typed_on_windows(text):
    return "\ufeff" + text.replace("    let lost_raw", "    /* é😀 */ let lost_raw").replace("\n", "\r\n")


@pytest.fixture
def root(tmp_path):
    """A workspace in a subfolder, from which cargo's file names start."""
    files = workspace({"one": as_typed_on_windows(leaking("lost")), "two": ""})
    files["two/src/bin/tool.rs"] = "fn main() {}\n" + leaking("other")
    return Repo(tmp_path, {f"rust/{name}": text for name, text in files.items()}).root / "rust"


def test_findings_have_cargos_packages_targets_and_offsets(root, editor):
    done = static_scan("--message-format=json", cwd=root)
    metadata = json.loads(subprocess.check_output(["cargo", "metadata", "-q", "--no-deps"], cwd=root))
    messages = [json.loads(line) for line in done.stdout.splitlines()[:-1]]
    assert [each["package_id"] for each in messages] == metadata["workspace_members"]
    assert messages[0]["message"]["rendered"].startswith("error[orphan-object]: ")
    assert done.returncode == 1
    assert editor(done.stdout, root).splitlines() == [
        f"one Error rcanary::orphan-object one/src/lib.rs:3 {CALL}",
        f"tool Error rcanary::orphan-object two/src/bin/tool.rs:4 {CALL}",
        "finished false",
    ]


@pytest.mark.parametrize("others", [{}, {"good": sound("kept")}], ids=["alone", "with-a-sound-member"])
def test_the_compilers_errors_are_passed_on(tmp_path, editor, others):
    write_files(tmp_path, workspace({"bad": "pub fn f() -> u8 { missing }", **others}))
    done = static_scan("--message-format=json", cwd=tmp_path)
    first, *_, last = editor(done.stdout, tmp_path).splitlines()
    assert (done.returncode, first, last) == (2, "bad Error E0425 bad/src/lib.rs:1 missing", "finished false")


def test_unchecked_code_is_a_note(tmp_path, editor):
    repo = Repo(tmp_path, package(""))
    repo.write(package("#[cfg(any())]\nfn gated() {}\n"))
    done = static_scan("--base=main", "--message-format=json", cwd=tmp_path)
    assert editor(done.stdout, tmp_path) == "app Note - src/lib.rs:2 fn gated() {}\nfinished true\n"


def test_the_other_formats(leaky):
    def scan(style):
        return static_scan("--quiet", "--message-format", style, cwd=leaky)

    def rendered(style):
        return json.loads(scan(style).stdout.splitlines()[0])["message"]["rendered"]

    (short,) = scan("short").stdout.splitlines(keepends=True)
    assert short.startswith("src/lib.rs:3:20: error[orphan-object]: ")
    assert rendered("json,json-diagnostic-short") == short
    assert rendered("json-diagnostic-rendered-ansi").startswith("\x1b[")
    assert scan("human").stdout.startswith(rendered("json"))
    on_stderr = scan("json-render-diagnostics")
    assert (on_stderr.stderr, json.loads(on_stderr.stdout)["reason"]) == (rendered("json"), "build-finished")
    assert "did you mean `json`?" in scan("jsno").stderr


def test_rustfix_makes_the_edits_that_fix_makes(root, editor, tmp_path_factory):
    twin = shutil.copytree(root, tmp_path_factory.mktemp("twin") / "rust")
    assert rcanary("fix", cwd=twin).returncode == 0
    editor(static_scan("--message-format=json", cwd=root).stdout, root)
    repaired = (root / "one/src/lib.rs").read_bytes().decode()
    assert repaired == (twin / "one/src/lib.rs").read_bytes().decode()
    assert repaired.startswith("\ufeff") and repaired.count("\n") == repaired.count("\r\n")
    done = static_scan("--message-format=json", cwd=root)
    assert (done.returncode, editor(done.stdout, root)) == (0, "finished true\n")
