"""Scans with a base: what is new, where it is blamed, and what runs do to the analysis's findings."""

import json

import pytest

from rcanary_ci.report.json_format import read_json, render_json
from rcanary_ci.report.sarif import render_sarif
from rcanary_ci.report.text import render_text
from tests.reproduce import ring
from tests.support.repo import Repo, snapshot

LIB = "src/lib.rs"
CLEAR = "impl<T> Ring<T> {\n    pub fn clear(&mut self) {\n        while self.pop().is_some() {}\n    }\n}\n"
HANDLE = """
static TURN: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
static mut MADE: Vec<String> = Vec::new();

pub struct Handle(*mut String);

pub fn use_one() {
    let handle = Handle(Box::into_raw(Box::new(String::new())));
    unsafe { MADE = vec![format!("{}", handle.0 as usize)] };
}

fn free_the_last() {
    extern "C" {
        fn free(address: usize);
    }
    unsafe { free(MADE[0].parse().unwrap()) }
}

impl Drop for Handle {
    fn drop(&mut self) {
        unsafe { drop(Box::from_raw(self.0)) };
    }
}
"""


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    files = {"Cargo.toml": ring.MANIFEST, LIB: ring.BASE, ".gitignore": "Cargo.lock\n"}
    return Repo(tmp_path_factory.mktemp("ring"), files)


def scan(repo, base="main", **request):
    return repo.scan(base, **{"reproduce": "auto", "reuse": False, **request})


def test_a_wrap_around_leak_gets_one_finding_on_the_changed_line_with_its_test(repo):
    repo.write({LIB: ring.LEAKY})
    before = snapshot(repo.root)
    report = scan(repo)
    assert snapshot(repo.root) == before

    (finding,) = report.findings
    assert (finding.rule, finding.level, finding.status) == ("reproduced-leak", "warning", "new")
    assert finding.cause.span.line in ring.CHANGED_LINES and finding.reproduction.blocks == 1
    assert "let mut ring = Ring::<String>::new();" in finding.reproduction.program
    assert "rcanary" not in finding.reproduction.program

    text = render_text(report)
    assert f"ran {report.runs.sequences} sequences; reached 1 of 1 changed function" in text
    assert "| #[test]" in text and read_json(render_json(report)) == report
    (result,) = json.loads(render_sarif(report))["runs"][0]["results"]
    assert result["properties"]["reproduction"]["program"] == finding.reproduction.program
    assert "#[test]" in result["message"]["text"]

    assert scan(repo) == report, "the same commit gives the same report"
    repo.replace(
        LIB, "        for slot in", "        // rcanary: allow(reproduced-leak) soon\n        for slot in"
    )
    allowed = scan(repo)
    assert (allowed.findings, allowed.suppressions[0].silenced) == ((), (finding.fingerprint,))


def test_a_correct_rewrite_is_quiet(repo):
    repo.write({LIB: ring.REPAIRED})
    report = scan(repo)
    assert (report.new, report.runs.targets, report.runs.unreached) == ((), 1, ())


def test_what_leaks_on_the_base_too_is_existing_also_through_a_new_constructor(tmp_path):
    repo = Repo(tmp_path, {"Cargo.toml": ring.MANIFEST, LIB: ring.LEAKY})
    constructor = "impl<T> Default for Ring<T> {\n    fn default() -> Self {\n        Self::new()\n    }\n}\n"
    repo.write({LIB: ring.LEAKY + constructor + CLEAR})
    report = scan(repo)
    assert report.new == () and "reproduced-leak" in {finding.rule for finding in report.existing}


def test_a_change_to_safe_code_runs_nothing(repo):
    repo.write({LIB: ring.BASE + "pub fn double(number: u8) -> u8 {\n    number * 2\n}\n"})
    for report in (scan(repo), scan(repo, None)):
        assert report.runs.sequences == 0 and "run" not in report.seconds
    assert scan(repo, reproduce="never").runs is None


def test_a_function_that_is_left_out_is_not_called_and_nor_are_its_callers(repo):
    forget = "pub fn lose(text: String) {\n    inner(text)\n}\n"
    forget += "fn inner(text: String) {\n    std::mem::forget(text)\n}\n"
    repo.write({LIB: ring.BASE + forget, ".rcanary.yml": "do-not-run: [inner]\n"})
    report = scan(repo)
    assert {gap.function for gap in report.runs.unreached} == {"ring::lose", "ring::inner"}
    assert [finding.evidence for finding in report.new] == ["path"]


FREE = "unsafe { drop(Box::from_raw(self.0)) };"
# Neither leaks in any run, but the analysis cannot follow an address that is kept as text.
NEVER_SKIPPED = f'if std::env::var_os("KEEP").is_none() {{\n            {FREE}\n        }}'
ON_EITHER_BRANCH = f"""if TURN.fetch_add(1, std::sync::atomic::Ordering::SeqCst) % 2 == 0 {{
            {FREE}
        }} else {{
            free_the_last();
        }}"""


@pytest.mark.parametrize(
    ("code", "level"), [(NEVER_SKIPPED, "warning"), (ON_EITHER_BRANCH, "note")], ids=["one branch", "both"]
)
def test_runs_lower_a_lost_free_only_if_they_took_its_paths(tmp_path, code, level):
    repo = Repo(tmp_path, {"Cargo.toml": ring.MANIFEST, LIB: HANDLE})
    repo.replace(LIB, FREE, code)
    assert [finding.level for finding in scan(repo, reproduce="never").new] == ["warning"]
    assert [finding.level for finding in scan(repo).new] == [level]
