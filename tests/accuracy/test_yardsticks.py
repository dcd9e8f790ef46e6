"""The tools that judge the analysis reject what they should."""

import shutil

import pytest

from benchmarks.check_corpus import Disagreement, check
from benchmarks.corpus import CORPUS, judge, load_cases
from benchmarks.scanner import Finding, Location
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
