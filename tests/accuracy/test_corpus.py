"""Every program in tests/corpus gets its verdict from `rcanary scan`."""

import tomllib
from pathlib import Path

import pytest

from benchmarks.check_corpus import check_form
from benchmarks.corpus import CORPUS, describe, judge, load_cases, reported, scan_cases

CASES = load_cases()
KNOWN_MISSES = tomllib.loads(Path(__file__).with_name("known_misses.toml").read_text(encoding="utf-8"))


def as_parameter(case):
    reason = KNOWN_MISSES.get(case.name)
    # Only a wrong verdict is expected: a scan that fails must not pass for a known miss.
    marks = [pytest.mark.xfail(reason=reason, strict=True, raises=AssertionError)] if reason else []
    return pytest.param(case, id=case.name.removesuffix(".rs"), marks=marks)


@pytest.fixture(scope="module")
def findings(once):
    return once("corpus", lambda: scan_cases(CASES))


@pytest.mark.parametrize("case", [as_parameter(case) for case in CASES])
def test_verdict(case, findings):
    found = findings[case.name]
    assert judge(case, found) == ([], []), (
        f"tests/corpus/{case.name}: expected {describe(case.marks)}, reported {describe(reported(found))}"
    )


def test_known_misses_name_cases_and_give_reasons():
    assert KNOWN_MISSES.keys() <= {case.name for case in CASES}
    assert all(reason.strip() for reason in KNOWN_MISSES.values())


@pytest.mark.parametrize("suffix", [".leak.rs", ".ok.rs"])
def test_marks_agree_with_file_names(suffix):
    marked = {bool(check_form(source)) for source in CORPUS.glob(f"*{suffix}")}
    assert marked == {suffix == ".leak.rs"}
