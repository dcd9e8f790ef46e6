"""The limits on the work for one function. They count steps, so results do not depend on the machine."""

# For the checked function's own statements. Past this, it is skipped.
OWN_BODY = 100_000
DEEPEST_CALL = 7
# For each call that it makes, and for all of them. A call that takes more is tried again without following
# its own calls, and then treated as unknown code.
ONE_CALLEE = 2_000
ALL_CALLEES = 6_000
ONE_SCENARIO = 1_500
# For everything after a function's first call: its scenarios, and the runs of its callers and constructors.
LATER = 4_000
# A step is about one statement's work. Making a term, or visiting a value, costs this much of one.
STEPS_PER_VALUE = 0.1
STEPS_PER_SMT_CHARACTER = 0.02
# One step can take apart a huge value, so the terms of one function have a limit of their own.
MOST_TERMS = 1_000_000
# A body of up to so many statements is followed even if it is given no released value.
SMALL_BODY = 100


class OverBudget(Exception):
    """The work went past its limit. That is never read as "no leak"."""


class Allowance:
    """What is left for the optional work on one function."""

    def __init__(self) -> None:
        self.steps: float = LATER
