"""The limits on the work for one function. They count steps, so results do not depend on the machine."""

# Steps and call depth. A run that is too long is tried again with fewer callees followed.
FIRST_CALL = ((4_000, 7), (4_000, 2), (60_000, 0))
SUMMARY = ((1_500, 4), (4_000, 1))
ONE_TRIAL = 2_000
ALL_TRIALS = 6_000
# A step is about one statement's work. Making a term, or visiting a value, costs this much of one.
STEPS_PER_VALUE = 0.05


class OverBudget(Exception):
    """The work went past its limit. That is never read as "no leak"."""
