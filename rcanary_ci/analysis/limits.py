"""Every limit of the analysis, and the record of those that were reached.

Limits count steps and things, never seconds, so no result depends on the machine. Past a `Budget`, work is
left undone, and the function is skipped or the value has an unknown fate. Past a `Bound`, the analysis goes
on with a coarser view. The report lists the limits of both kinds that were reached.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from rcanary_ci.analysis import reads
from rcanary_ci.mir.ir.items import Function

# The question of a fact that says that a limit was reached.
LIMIT = "limit"

_Item = TypeVar("_Item")


@dataclass(eq=False, slots=True)
class Limit:
    value: int
    unit: str

    def __str__(self) -> str:
        return f"{self.value:,} {self.unit}"

    def reach(self, *left_out: Function) -> None:
        """Records that the limit cut work short. `left_out` are the functions that were not looked at."""
        _records[-1].setdefault(self, set()).update(left_out)
        reads.note((LIMIT, str(self)))

    def allows(self, amount: float) -> bool:
        if amount > self.value:
            self.reach()
        return amount <= self.value

    def first(self, items: Iterable[_Item]) -> list[_Item]:
        """As many of the items as the limit allows."""
        taken = list(islice(items, self.value + 1))
        return taken if self.allows(len(taken)) else taken[:-1]

    def first_functions(self, functions: Iterable[Function]) -> list[Function]:
        """As `first`, and the others are recorded as left out."""
        listed = list(functions)
        if left_out := listed[self.value :]:
            self.reach(*left_out)
        return listed[: self.value]

    def require(self, amount: float) -> None:
        if not self.allows(amount):
            raise OverBudget(self)


class Budget(Limit):
    """A limit past which work is left undone."""


class Bound(Limit):
    """A limit past which the analysis approximates."""


class OverBudget(Exception):
    """The work stopped at a limit. That is never read as "no leak"."""

    def __init__(self, limit: Limit) -> None:
        self.limit = limit


Reached = dict[Limit, set[Function]]
_records: list[Reached] = [{}]


@contextmanager
def recording() -> Iterator[Reached]:
    """Collects the limits that the block reaches. An enclosing block gets them too."""
    _records.append({})
    try:
        yield _records[-1]
    finally:
        replay(_records.pop())


def replay(reached: Reached) -> None:
    """For a result that is used again without being worked out again."""
    for limit, left_out in reached.items():
        limit.reach(*left_out)


def stopped_by(error: OverBudget | RecursionError, *left_out: Function) -> Limit:
    limit = error.limit if isinstance(error, OverBudget) else STACK
    limit.reach(*left_out)
    return limit


# Symbolic execution. A step is about the work of one statement.
FUNCTION_STEPS = Budget(100_000, "steps in one function")
TERMS = Budget(1_000_000, "terms for one function")
STACK = Budget(6_000, "frames on Python's stack")
LOOP_STATES = Budget(4, "unfinished iterations in one function")
# A callee past these is tried again without its own callees, and then judged by its effects.
CALL_STEPS = Bound(2_000, "steps in one call")
ALL_CALL_STEPS = Bound(6_000, "steps in all the calls of one function")
CALL_DEPTH = Bound(7, "nested calls")
# A callee that gets no released value may still be a getter, a test or a constructor that matters.
SMALL_BODY = Bound(100, "statements in a callee that gets no released value")
SMALL_CALL_DEPTH = Bound(4, "nested calls that get no released value")
IMPLEMENTATIONS = Bound(6, "implementations of one trait")
# Two whole iterations and the test that ends the loop: one iteration cannot overwrite another's pointer.
LOOP_PASSES = Bound(3, "passes of a loop")
LONG_LOOP_PASSES = Bound(6, "passes of a loop that has not yet had a way out")
ELEMENTS = Bound(2, "elements of a collection of unknown length")
KNOWN_ELEMENTS = Bound(4, "elements of a collection of known length")
RECEIVERS = Bound(8, "collections behind one pointer")
INDEX_DEPTH = Bound(6, "nested operations in an index")
MASK_BITS = Bound(4, "bits in a mask")
CALLABLE_DEPTH = Bound(3, "pointers in front of a closure")
PANIC_DEPTH = Bound(3, "nested calls searched for a panic")
DROP_DEPTH = Bound(24, "nested values in one drop")
TRIAL_DROP_DEPTH = Bound(4, "nested values in a forgotten one")

# Scenarios, which follow a function's first call.
SCENARIO_STEPS = Budget(1_500, "steps in one scenario")
ALL_SCENARIO_STEPS = Budget(4_000, "steps in all the scenarios of one function")
HELPERS = Budget(6, "functions that pass one value on")
CONSTRUCTORS = Budget(3, "constructors of one type")
CALLERS = Budget(8, "callers of one function, or users of one static")
CALLER_LEVELS = Bound(3, "levels of callers that may guard a store")
POINTERS = Budget(20_000, "pointers in one state")
# Past these, a value counts as still held.
ROUTES = Bound(200, "routes to one value")
HOLDERS = Bound(12, "holders of one value")
ROUTE_LENGTH = Bound(12, "objects on the routes to one value")

# The solver.
SOLVER_STEPS = Budget(5_000_000, "steps of the solver for one question")
SOLVER_TEXT = Budget(1_500_000, "characters in the questions about one function")

# Effects, and the balance. A body past the first two keeps its frees, and gives all else to unseen code.
PLACES = Bound(64, "places for one variable")
STORES = Bound(256, "stores in one summary")
PATH_LENGTH = Bound(5, "fields in one path")
TYPE_DEPTH = Bound(8, "nested types")
BLOCK_DEPTH = Bound(2, "blocks stored in one another")
GETTER_DEPTH = Bound(2, "getters in front of a field")
BALANCE_CALLERS = Bound(48, "callers that one release is followed through")
BALANCE_FIELDS = Bound(4, "fields in which one release is searched for removals")
BALANCE_CALLEES = Bound(40, "callees searched below one method")
INITIALISER_CALLERS = Bound(400, "callers searched for a one-time initialiser")

# Foreign functions.
FOREIGN_DEPTH = Bound(4, "nested calls that a foreign pointer is followed into")
FOREIGN_CALLERS = Bound(12, "callers that a foreign pointer is followed to")
FOREIGN_STEPS = Bound(200, "uses of one foreign pointer")
STATUS_TESTS = Bound(8, "tests of one foreign status")

# The comparison with the base.
OPENED_CALLS = Budget(600, "calls that differ from the base")
COMPARED_CALLERS = Budget(24, "callers compared with the base")
COMPARED_DEPTH = Bound(12, "nested calls compared with the base")
SEARCHED_CALLS = Bound(80, "calls searched for a free in one revision")
SEARCHED_CALLEES = Bound(8, "calls searched behind one result")
EVALUATED_BODY = Bound(120, "statements in a callee whose result is compared")
FIELD_USERS = Bound(60, "users of a type searched for what a flag means")

# What other work costs, in steps.
STEPS_PER_VALUE = 0.1
STEPS_PER_SMT_CHARACTER = 0.02
# A large `Drop` gets this much for each of its own statements, on top of a scenario's steps.
STEPS_PER_DROP_STATEMENT = 12
