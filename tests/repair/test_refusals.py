"""Repairs that look right and are not. Each program in `tempting/` leaks, and invites a harmful edit."""

import shutil
from pathlib import Path

import pytest

from benchmarks.corpus import load_cases
from benchmarks.score_repairs import fix_cases, judge_repair

CASES = load_cases(Path(__file__).with_name("tempting"))
# The reason for which an edit must be refused. The other programs invite a kind of edit that is never made.
REASONS = {
    "address_is_printed": "a pointer to it is turned into an integer",
    "alias_used_later": "it may be used after it is freed",
    "buffer_is_lent_for_good": "it is not known to be initialised and to have no other owner",
    "c_keeps_a_const_pointer": "it is stored where it cannot be followed",
    "c_keeps_the_pointer": "`putenv` may keep a pointer to it",
    "c_returns_a_pointer_into_it": "a pointer to it would outlast the free",
    "callback_keeps_it": "`call` may keep a pointer to it",
    "closure_is_returned": "a pointer to it is turned into another type",
    "content_was_dropped": "memory that holds it is accessed as another type",
    "content_was_moved_out": "`copy_nonoverlapping` may keep a pointer to it",
    "count_is_still_needed": "it may be used after it is freed",
    "deep_recursion_keeps_it": "`descend` may keep a pointer to it",
    "descriptor_outlives_its_owner": "dropping a `Source` may do more than free memory",
    "field_also_borrows": "a pointer to it would outlast the free",
    "field_holds_other_types": "dropping a `Box<T>` may do more than free memory",
    "freed_on_another_path": "it may be freed twice",
    "late_iteration_keeps_it": "it is stored where it cannot be followed",
    "reference_is_collected": "`extend` may keep a pointer to it",
    "reference_is_sent_away": "`send` may keep a pointer to it",
    "thread_reads_it_later": "a pointer to it is turned into an integer",
}
# These have a safe repair too, which must be the one that is made. The value is what it must not contain.
OTHERWISE_REPAIRED = {
    "address_is_hidden": "_owner",
    "copy_type": "impl Drop",
    "guard_is_disarmed": "drop(guard)",
    "loop_would_not_end": "while",
    "pointer_was_advanced": "from_raw",
}


@pytest.fixture(scope="module")
def outcomes():
    texts, log = fix_cases(CASES, "--jobs=1")
    return {
        case.name.removesuffix(".rs"): (
            case,
            text,
            [line for line in log.splitlines() if f"Refused for src/bin/c{n:03}.rs" in line],
        )
        for n, (case, text) in enumerate(zip(CASES, texts, strict=True))
    }


def test_no_other_program_is_changed(outcomes):
    changed = {name for name, (case, text, _) in outcomes.items() if text != case.unmarked}
    assert changed == OTHERWISE_REPAIRED.keys()


@pytest.mark.parametrize("name", REASONS)
def test_the_tempting_edit_is_tried_and_refused(outcomes, name):
    case, text, refusals = outcomes[name]
    assert text == case.unmarked
    assert any(REASONS[name] in line for line in refusals), refusals


@pytest.mark.skipif(shutil.which("valgrind") is None, reason="valgrind is not installed")
@pytest.mark.parametrize("name", OTHERWISE_REPAIRED)
def test_a_safe_edit_takes_its_place(outcomes, name, tmp_path):
    case, text, _ = outcomes[name]
    assert OTHERWISE_REPAIRED[name] not in text
    # The pointer that `address_is_hidden` returns is never freed, and valgrind cannot see it.
    assert judge_repair(case, text, tmp_path) == ("incomplete" if name == "address_is_hidden" else "repaired")
