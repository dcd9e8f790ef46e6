"""`rcanary survey`, run as a user runs it."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from tests.cargo.projects import member, package, virtual, write

LEAK = "pub fn f() { let _ = Box::into_raw(Box::new(1)); }"
HANGING_SCRIPT = """fn main() {
    let gate = std::env::var("GATE").unwrap();
    std::fs::write(format!("{gate}.pid"), std::process::id().to_string()).unwrap();
    while !std::path::Path::new(&gate).exists() { std::thread::sleep(std::time::Duration::from_millis(20)) }
}"""


def start(folder, *arguments):
    env = {**os.environ, "RCANARY_CACHE_DIR": str(folder / "cache"), "GATE": str(folder / "gate")}
    command = [sys.executable, "-m", "rcanary_ci", "survey", *arguments]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, cwd=folder, env=env, stdout=pipe, stderr=pipe, text=True)


def survey(folder, *arguments, status=0):
    with start(folder, *arguments) as process:
        output, log = process.communicate(timeout=120)
    assert process.returncode == status, log
    return output, log


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(pid_file):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid_file.read_text()], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


@pytest.fixture(scope="module")
def surveyed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    gated = member("leaky", f'#[cfg(feature = "x")] {LEAK}', "[features]\nx = []")
    write(folder, gated | member("broken", "fn") | package("clean", at="with space"))
    write(folder / "partly", virtual(member("bad", "fn"), member("good", LEAK)))
    write(
        folder,
        {"list.txt": "# comment\nleaky --features x\n\nbroken\n'with space'  # why\n./partly\nbroken\n"},
    )
    survey(folder, "list.txt", "--output", "whole.json")
    return folder


def test_each_crate_has_its_outcome(surveyed):
    data = json.loads((surveyed / "whole.json").read_text())
    assert (data["version"], list(data)) == (1, ["version", "listed", "entries"])
    assert [
        (e["name"], e["status"], e["report"] and len(e["report"]["findings"])) for e in data["entries"]
    ] == [
        ("leaky --features x", "scanned", 1),
        ("broken", "failed", None),
        ("'with space'", "scanned", 0),
        ("./partly", "incomplete", 1),
    ]
    assert data["entries"][1]["reason"].startswith("cannot build `broken`")


def test_report_is_by_rule_and_by_crate(surveyed):
    output, _ = survey(surveyed, "--merge", "whole.json", "--fail-on", "error", status=1)
    rows = [" ".join(line.split()) for line in output.splitlines()]
    assert "orphan-object 2 2 0 0" in rows
    assert "leaky --features x scanned 1 0 1 0 0" in rows
    assert rows[-1] == "2 findings in 4 crates (2 scanned, 1 incomplete, 1 failed)"


def test_two_shards_merged_equal_one_run(surveyed):
    for number in (1, 2):
        survey(surveyed, "list.txt", f"--shard={number}/2", f"--output={number}.json")
    merged, _ = survey(surveyed, "--merge", "2.json", "1.json", "--format=json")
    assert merged == (surveyed / "whole.json").read_text()
    assert "a shard is missing" in survey(surveyed, "--merge", "1.json", status=2)[1]


def test_comparison_exits_as_diff_does(surveyed):
    assert "0 gained, 0 lost" in survey(surveyed, "--compare", "whole.json", "whole.json")[0]
    data = json.loads((surveyed / "whole.json").read_text())
    data["entries"][0]["report"]["findings"] = []
    write(surveyed, {"older.json": json.dumps(data)})
    assert "1 gained, 0 lost" in survey(surveyed, "--compare", "older.json", "whole.json", status=1)[0]


@pytest.fixture
def hanging(tmp_path):
    write(tmp_path, member("first") | member("edited") | member("slow") | {"slow/build.rs": HANGING_SCRIPT})
    yield tmp_path
    (tmp_path / "gate").touch()


def test_time_limit_ends_the_build_and_leaves_the_tree(hanging):
    output, _ = survey(write(hanging, {"list": "slow"}), "list", "--time-limit=4", status=2)
    assert "not finished after 4 s" in output
    assert not (hanging / "slow/Cargo.lock").exists()
    if (hanging / "gate.pid").exists():
        wait_until(lambda: not is_running(hanging / "gate.pid"))


def test_interrupted_survey_resumes_but_scans_edited_folders_again(hanging):
    with start(write(hanging, {"list": "first\nedited\nslow"}), "list") as process:
        wait_until((hanging / "gate.pid").exists)
        process.send_signal(signal.SIGTERM)
        assert "again to resume" in process.communicate(timeout=60)[1]
    wait_until(lambda: not is_running(hanging / "gate.pid"))
    write(hanging, {"gate": "", "edited/src/lib.rs": LEAK})
    output, log = survey(hanging, "list")
    assert [line.split()[1] for line in log.splitlines() if "from the interrupted run" in line] == ["first:"]
    assert output.endswith("1 finding in 3 crates (3 scanned)\n")
    assert not list(hanging.glob("cache/*/surveys/*"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.txt"], "cannot read the list absent.txt"),
        (["list", "--output=absent/report.json"], "cannot write to absent/report.json"),
        (["list", "--shard=3/2"], "is not a shard"),
        (["list", "--time-limit=nan"], "is not a number of seconds"),
        (["--compare", "list", "list"], "cannot read the survey list"),
        ([], "one of the arguments LIST --merge --compare is required"),
    ],
)
def test_bad_arguments(arguments, message, tmp_path):
    assert message in survey(write(tmp_path, {"list": "./a"}), *arguments, status=2)[1]
