"""Programs in which the obvious repair does harm. They were written without a look at the checker."""

import shutil
from pathlib import Path

import pytest

from benchmarks.corpus import load_cases
from benchmarks.score_repairs import fix_cases, judge_repair

CASES = load_cases(Path(__file__).with_name("harmful"))
# These have a safe repair too, which contains this.
OTHERWISE_REPAIRED = {
    "commit_disarms_a_rollback.leak.rs": "ptr::read(&edit.before)",
    "earlier_local_reads_it_when_dropped.leak.rs": "&mut *label_owner",
    "forgotten_guard_seals_a_lock.leak.rs": "ptr::read(&seal.reason)",
    "own_drop_function_in_scope.leak.rs": "&mut *packet_owner",
}


@pytest.fixture(scope="module")
def changed():
    texts, log = fix_cases(CASES, "--jobs=1")
    assert "has a bug" not in log
    return {case: text for case, text in zip(CASES, texts, strict=True) if text != case.unmarked}


def test_only_those_with_a_safe_repair_are_changed(changed):
    assert {case.name for case in changed} == OTHERWISE_REPAIRED.keys()
    assert all(OTHERWISE_REPAIRED[case.name] in text for case, text in changed.items())


@pytest.mark.skipif(shutil.which("valgrind") is None, reason="valgrind is not installed")
def test_valgrind_confirms_those_repairs(changed, tmp_path):
    assert {judge_repair(case, text, tmp_path) for case, text in changed.items()} == {"repaired"}
