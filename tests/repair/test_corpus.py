"""What `fix` writes for a sample of the corpus: the edits themselves, and their runs under valgrind."""

import shutil
from difflib import unified_diff
from pathlib import Path

import pytest

from benchmarks.corpus import load_cases
from benchmarks.score_repairs import fix_cases, judge_repair
from tests.support.snapshots import assert_matches

# One for each kind of edit.
SAMPLE = """
    basic_arc basic_box_static_ref basic_drop_in_place basic_from_raw_forget basic_manually_drop
    basic_string_as_ptr_forget call_async_cancel call_conditional_free call_wrapped_source ffi_error_path
    ffi_user_data field_enum_payload field_option_non_null flow_early_return flow_loop_allocation
    flow_loop_continue flow_question_mark panic_assert paper_listing_orphan_object path_let_else
    path_match_guard place_local_reassigned
""".split()  # noqa: SIM905
LEAKING = [case for name in SAMPLE for case in load_cases(only=f"{name}.leak")]
# A leak on a panic that nothing catches, and a value that is parked for good, are no reason for an edit.
CORRECT = [
    *load_cases(only="flow_early_return.ok"),
    *load_cases(only="static_lazy_once.leak"),
    *load_cases(only="basic_drop_in_place.ok"),
]
needs_valgrind = pytest.mark.skipif(shutil.which("valgrind") is None, reason="valgrind is not installed")


@pytest.fixture(scope="module")
def fixed():
    texts, log = fix_cases([*LEAKING, *CORRECT], "--jobs=1")
    assert "has a bug" not in log and len(LEAKING) == len(SAMPLE)
    return dict(zip([*LEAKING, *CORRECT], texts, strict=True))


def test_the_edits(fixed):
    lines = [
        line
        for case in LEAKING
        for line in unified_diff(
            case.unmarked.split("\n"), fixed[case].split("\n"), case.name, "repaired", n=1, lineterm=""
        )
    ]
    assert_matches(Path(__file__).with_name("expected") / "corpus.diff", "\n".join(lines) + "\n")


def test_programs_that_lose_nothing_are_left_alone(fixed):
    assert [fixed[case] for case in CORRECT] == [case.unmarked for case in CORRECT]


@needs_valgrind
@pytest.mark.parametrize("case", LEAKING, ids=lambda case: case.name)
def test_valgrind_confirms_the_repair(fixed, case, tmp_path):
    assert judge_repair(case, fixed[case], tmp_path) == "repaired"


@needs_valgrind
def test_the_scorer_tells_harm_from_an_edit_that_does_nothing(tmp_path):
    (case,) = load_cases(only="basic_drop_in_place.leak")
    twice = case.unmarked.replace(
        "ptr::drop_in_place(doc)", "ptr::drop_in_place(doc); drop(Box::from_raw(doc))"
    )
    assert judge_repair(case, twice, tmp_path) == "harmful"
    assert judge_repair(case, case.unmarked + "\n", tmp_path) == "incomplete"
