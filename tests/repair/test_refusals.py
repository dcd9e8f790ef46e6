"""Repairs that look right and are not. Each program in `tempting/` leaks, and invites a harmful edit."""

import shutil
from pathlib import Path

import pytest

from benchmarks.corpus import load_cases
from benchmarks.score_repairs import fix_cases, judge_repair

CASES = load_cases(Path(__file__).with_name("tempting"))
REASONS = {
    "address_is_hidden": "an integer may keep the pointer",
    "address_is_printed": "an integer may keep the pointer",
    "alias_of_the_old_value": "after it is freed",
    "alias_used_later": "it would be used after it is freed",
    "assigned_over_nothing": "can make, copy or drop a `Handle` unseen",
    "atomic_has_readers": "another thread may be using the old pointer",
    "buffer_is_lent_for_good": "returns a reference that can outlive its owner",
    "c_keeps_a_const_pointer": "`set_name` may keep the pointer",
    "c_keeps_the_pointer": "`putenv` may keep the pointer",
    "c_returns_a_pointer_into_it": "`strchr` may keep the pointer",
    "callback_keeps_it": "a callback may keep the pointer",
    "callback_replaces_it": "a callback may replace it while it is in use",
    "callee_lowers_the_count": "give back a count that nothing took",
    "callee_takes_the_count": "give back a count that nothing took",
    "clone_copies_the_pointer": "the field's pointer can be duplicated",
    "closure_is_returned": "a pointer to it would outlast the free",
    "content_is_uninitialised": "may be dropped before it is initialised",
    "content_was_dropped": "it would be freed twice",
    "content_was_moved_out": "a pointer to it would outlast the free",
    "count_is_still_needed": "it would be used after it is freed",
    "deep_recursion_keeps_it": "a recursion that is too deep to follow",
    "descriptor_outlives_its_owner": "dropping a `File` may do more than free memory",
    "drop_may_return_first": "the books balance, but no run shows that the value is freed",
    "field_also_borrows": "the field can hold a pointer that it does not own",
    "field_holds_a_sentinel": "the field can hold a pointer that it does not own",
    "field_holds_other_types": "the field can hold a pointer that it does not own",
    "field_is_cached_in_a_static": "the field's pointer can be duplicated",
    "field_is_cloned_by_a_feature": "code that this build leaves out uses `Handle`",
    "field_is_copied_bit_by_bit": "can make, copy or drop a `Handle` unseen",
    "field_is_freed_by_a_method": "the field keeps its pointer after another free",
    "field_is_lent_for_good": "returns a reference that can outlive its owner",
    "freed_on_another_path": "it would be freed twice",
    "guard_is_disarmed": "a destructor that did not run before would change other state",
    "late_iteration_keeps_it": "a pointer to it would outlast the free",
    "lifetime_is_of_another_field": "returns a reference that can outlive its owner",
    "manually_drop_field_was_taken": "may take the value out of `input`",
    "manually_drop_was_read": "a pointer to it would outlast the free",
    "old_value_is_the_new_one": "it would be used after it is freed",
    "reference_is_collected": "would outlast the free",
    "reference_is_returned": "would outlast the free",
    "reference_is_sent_away": "a channel may keep the pointer",
    "refusal_keeps_the_reference": "if the call did not take it: a pointer to it would outlast the free",
    "static_holds_other_types": "may be to a value of another type",
    "static_starts_borrowed": "does not start empty",
    "thread_reads_it_later": "may keep the pointer",
    "waker_takes_the_count": "give back a count that nothing took",
}
# These have a safe repair too, which must be the one that is made. The value is what it must not contain.
OTHERWISE_REPAIRED = {
    "callee_returns_the_count": "as_ptr",
    "copy_type": "impl Drop",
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


def test_every_program_is_judged(outcomes):
    assert outcomes.keys() == REASONS.keys() | OTHERWISE_REPAIRED.keys()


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
    assert judge_repair(case, text, tmp_path) == "repaired"
