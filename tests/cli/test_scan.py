"""What `rcanary scan` prints, where it prints it, and the status that it ends with."""

import json
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from rcanary_ci.report.rules import RULES
from tests.support.command import static_scan
from tests.support.repo import ROOT, snapshot, write_files
from tests.support.rust import package, sound
from tests.support.snapshots import assert_matches


def test_a_finding_reads_like_a_compiler_diagnostic(tmp_path):
    example = ROOT / "examples/leaky"
    write_files(tmp_path, {name: (example / name).read_text() for name in ("Cargo.toml", "src/lib.rs")})
    done = static_scan(cwd=tmp_path)
    assert done.returncode == 1
    assert_matches(Path(__file__).parent / "expected/leaky.txt", done.stdout)
    assert "Checking leaky" in done.stderr


def test_a_clean_crate_passes_and_is_left_as_it_was(tmp_path):
    before = snapshot(write_files(tmp_path, package(sound("kept"))))
    done = static_scan(tmp_path, "--quiet")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout == "rcanary: no leaks found\n1 function in scope, 1 checked, 0 skipped\n"
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("rule", "passes", "fails"),
    [
        ("orphan-object", ["--fail-on", "never"], ["--fail-on", "error"]),
        ("overwrite", ["--fail-on", "error"], []),
        ("panic-path", [], ["--fail-on", "note"]),
    ],
)
def test_fail_on_sets_the_lowest_level_that_fails(tmp_path, rule, passes, fails):
    write_files(tmp_path, package(RULES[rule].leak))
    runs = [static_scan(tmp_path, *flags) for flags in (passes, fails)]
    assert [done.returncode for done in runs] == [0, 1]
    assert all(done.stdout.startswith(f"{RULES[rule].level}[{rule}]") for done in runs)


def test_every_format_names_the_same_place(leaky):
    def output(form):
        done = static_scan(leaky, "--format", form)
        assert done.returncode == 1
        return done.stdout

    (finding,) = json.loads(output("json"))["findings"]
    assert list(finding["source"]["span"].values())[:3] == ["src/lib.rs", 3, 20]
    (result,) = json.loads(output("sarif"))["runs"][0]["results"]
    (location,) = result["locations"]
    region = location["physicalLocation"]["region"]
    assert (result["level"], region["startLine"], region["startColumn"]) == ("error", 3, 20)
    assert location["logicalLocations"][0]["fullyQualifiedName"] == "app::lost"
    assert result["relatedLocations"] and result["codeFlows"]
    assert "- `src/lib.rs:3` error `orphan-object`" in output("markdown")
    assert output("github").startswith("::error file=src/lib.rs,line=3,endLine=3,col=20,")


def test_output_goes_to_the_file_and_the_verdict_to_standard_error(leaky, tmp_path):
    done = static_scan(leaky, "--output", tmp_path / "report.txt")
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.endswith("rcanary: 1 error; 2 functions in scope, 2 checked, 0 skipped\n")
    assert (tmp_path / "report.txt").read_text() == static_scan(leaky).stdout


def test_paths_start_at_the_repository_root_wherever_the_scan_starts(leaky):
    expected = static_scan(cwd=leaky).stdout
    assert "--> src/lib.rs:3:20" in expected
    assert static_scan(cwd=leaky / "src").stdout == expected
    assert static_scan("--manifest-path", leaky / "Cargo.toml").stdout == expected


def test_a_repeated_scan_is_remembered_unless_that_is_refused(leaky):
    first, again, fresh = (static_scan(leaky, *flags) for flags in ([], [], ["--no-cache", "--timings"]))
    assert first.stdout == again.stdout == fresh.stdout
    assert "Reusing" in again.stderr and "Reusing" not in fresh.stderr
    phases = re.findall(r"(\w+)=[\d.]+", fresh.stderr)
    assert phases == ["build", "parse", "scope", "constraints", "solving", "repair", "total"]


def on_a_terminal(folder, **env):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "rcanary_ci", "scan", folder]
    env = {**os.environ, "TERM": "xterm", "NO_COLOR": "", **env}
    shown = b""
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=env), open(ours, "rb", 0) as screen:
        os.close(theirs)
        with suppress(OSError):  # How Linux says that the other side has closed.
            while chunk := screen.read(4096):
                shown += chunk
    return shown.decode()


def test_a_terminal_gets_colour_and_progress_that_is_wiped(leaky):
    progress, _, report = on_a_terminal(leaky).rpartition("\r\x1b[K")
    assert progress and "\n" not in progress
    assert report.startswith("\x1b[1;31merror[orphan-object]")
    assert "\x1b[1" not in on_a_terminal(leaky, NO_COLOR="1")


def test_a_stand_alone_solver_gives_the_emitted_constraints_the_same_answers(leaky, tmp_path):
    assert static_scan(leaky, "--emit-smt", tmp_path / "smt").returncode == 1
    answers = set()
    for file in (tmp_path / "smt").iterdir():
        script = file.read_text()
        # Without the expected answer, which the solver must not see.
        blind = re.sub(r"\(set-info :status \w+\)", "", script)
        z3 = Path(sys.executable).with_name("z3")
        done = subprocess.run([z3, "-smt2", "-in"], input=blind, capture_output=True, text=True, check=True)
        assert done.stdout.split() == re.findall(r":status (\w+)", script)
        answers.add((re.search(r"src/lib.rs:(\d+)", script)[1], done.stdout.strip()))
    # The leak, and the source that is freed.
    assert {("3", "sat"), ("9", "unsat")} <= answers
