"""Why a value's fate is unknown. Each reason gives the cause, and after a semicolon what to do about it."""

from rcanary_ci.analysis.limits import Limit

_UNKNOWN_STATE = "depends on state that the model does not know"
_TEST_IT = "test it with a leak checker such as Miri"

LOSS_DEPENDS_ON_STATE = f"whether it is lost {_UNKNOWN_STATE}; check that each path frees or keeps it"
FORGET_DEPENDS_ON_STATE = f"what its `Drop` would free {_UNKNOWN_STATE}; check that its parts have moved on"
OLD_VALUE_DEPENDS_ON_STATE = (
    f"whether there is an old value {_UNKNOWN_STATE}; check that each caller empties the place first"
)
MOVES_BETWEEN_ELEMENTS = (
    "it moves between elements, which the model does not tell apart; check that each is dropped once"
)
FAILURE_UNSEEN = (
    "the model does not see how its maker's failure is told; test the pointer for null after the call"
)
COUNT_NOT_RETURNED = "no path gives this reference back; check that C or the caller does"
SHOWN_BEFORE = "code out of sight got its pointer before it was forgotten; check that this code frees it"
CALLER_SHARES_COUNT = "the caller has the same `Rc` or `Arc`, and may give the count back; check that it does"
COUNT_RETURNED_ELSEWHERE = "another function may give the count back; check that one does for each call"
SHARED = "it lies in an `Rc` or `Arc` that has other owners; check that the last of them frees it"
TYPE_UNSEEN = (
    "its type is defined out of the model's sight; if that type owns memory, check that it is dropped"
)
FREED_IN_PAIRS = (
    "another method frees it, if the two are called in pairs; check that they are, or use a guard"
)
BEHIND_POINTER = (
    "it is stored behind a pointer, which the model does not follow; check who frees it from there"
)
CLOSURE_RESULT = (
    "the closure passes it to a caller that the model does not follow; check who frees the closure's result"
)
UNREACHED = f"no path within the model's bounds leads here; if the code can run, {_TEST_IT}"


def drop_depends_on_state(holder: str) -> str:
    return f"whether dropping {holder} frees it {_UNKNOWN_STATE}; check that the `Drop` does in every state"


def given_to(receiver: str) -> str:
    advice = "check that it is freed after that, and list a function that frees it under `sanitizers`"
    return f"it goes to {receiver}, which the model does not follow; {advice}"


def field_given_away(field: str) -> str:
    return f"{field} goes to code that the model does not follow; check that this code frees it"


def from_large_helper(helper: str) -> str:
    return (
        f"`{helper}` returns it, but is too large to follow; split that function, or list it under `sources`"
    )


def past(limit: Limit) -> str:
    return f"its check stopped at the limit of {limit}; split the code, or {_TEST_IT}"


def untried(limit: Limit, names: list[str]) -> str:
    """For the functions that were left out of a value's scenarios."""
    calls = f"`{names[0]}` and {len(names) - 1} more" if names[1:] else f"`{names[0]}`"
    return f"it was not tried with {calls}, past the limit of {limit}; {_TEST_IT}"
