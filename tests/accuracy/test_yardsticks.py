"""The tools that judge the analysis reject what they should."""

import argparse
import shutil

import pytest

from benchmarks import lists, published, score_mutants
from benchmarks.check_corpus import Disagreement, check
from benchmarks.corpus import CORPUS, judge, load_cases
from benchmarks.mutants import mutants
from benchmarks.scanner import MANIFEST, Finding, Location, write_files
from benchmarks.score_crates import at_site


def finding(rule, line, related=()):
    return Finding(rule, "error", "main", Location("src/lib.rs", line), related)


@pytest.mark.parametrize(
    ("name", "rule", "line", "missed", "unexpected"),
    [
        ("basic_box.leak", "orphan-object", 9, 0, 0),
        ("basic_box.leak", "proxy-type", 9, 0, 0),
        ("basic_box.leak", "panic-path", 9, 1, 0),
        ("basic_box.leak", "orphan-object", 10, 1, 1),
        ("basic_box.ok", "overwrite", 9, 0, 1),
        ("basic_box.ok", "panic-path", 9, 0, 0),
        ("panic_assert.ok", "panic-path", 13, 0, 1),
    ],
)
def test_judging_a_case(name, rule, line, missed, unexpected):
    (case,) = load_cases(only=name)
    verdict = judge(case, [finding(rule, line)])
    assert (len(verdict.missed), len(verdict.unexpected)) == (missed, unexpected)


def test_a_crate_site_matches_a_nearby_source_or_related_location():
    found = finding("proxy-type", 10, related=(Location("src/drop.rs", 40),))
    assert at_site(found, "src/lib.rs:12")
    assert at_site(found, "src/other.rs:10 src/drop.rs:39")
    assert not at_site(found, "src/lib.rs:13 src/drop.rs:10")


@pytest.mark.skipif(shutil.which("valgrind") is None, reason="valgrind is not installed")
def test_valgrind_confirms_a_true_label_and_refutes_a_false_one(tmp_path):
    leaking = CORPUS / "basic_box.leak.rs"
    check(leaking, tmp_path)
    mislabelled = tmp_path / "mislabelled.ok.rs"
    mislabelled.write_text(load_cases(only=leaking.stem)[0].unmarked)
    with pytest.raises(Disagreement, match="bytes lost"):
        check(mislabelled, tmp_path)


LIBRARY = """\
pub struct Cell(*mut String);
impl Cell {
    pub fn new(text: String) -> Cell { Cell(Box::into_raw(Box::new(text))) }
}
impl Drop for Cell {
    fn drop(&mut self) { unsafe { drop(Box::from_raw(self.0)) }; }
}
pub unsafe fn take(raw: *mut String) -> String { *Box::from_raw(raw) }
#[cfg(any())]
pub unsafe fn left_out(raw: *mut String) { let _ = Box::from_raw(raw); }
#[cfg(test)]
unsafe fn in_a_test(raw: *mut String) { raw.drop_in_place(); }
"""


def test_only_statements_that_do_nothing_but_free_are_mutated(tmp_path):
    write_files(tmp_path, {"src/lib.rs": LIBRARY, "tests/other.rs": LIBRARY})
    first, second = mutants(tmp_path, "moved")
    assert (first.line, second.line) == (6, 10)
    assert "unsafe { (|| { drop(Box::from_raw(self.0)); })() };" in first.text


def test_a_mutant_is_caught_and_one_that_is_not_compiled_does_not_count(tmp_path):
    root = tmp_path / "crate"
    write_files(root, {"Cargo.toml": MANIFEST, "src/lib.rs": LIBRARY})
    published.commit(root)
    args = argparse.Namespace(change="absent", foreign=False, most=8)
    assert list(score_mutants.score(root, lists.Listed("cases", ["0.1.0"], []), args)) == [
        "caught",
        "invalid",
    ]


def test_the_set_aside_crates_are_scored_apart():
    parser = argparse.ArgumentParser()
    lists.add_arguments(parser)
    clean = str(lists.SET_ASIDE.with_name("clean.txt"))
    tuned, aside = (lists.crates(parser.parse_args([clean, "--part", p])) for p in ("tuned", "set-aside"))
    assert lists.Listed("tokio", ["1.48.0"], ["--features=full"]) in tuned
    assert "anyhow" in {crate.name for crate in aside} - {crate.name for crate in tuned}
    assert sorted(tuned + aside) == sorted(lists.crates(parser.parse_args([clean])))
