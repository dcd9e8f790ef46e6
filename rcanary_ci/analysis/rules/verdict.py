"""What the check of one function gives. It is plain data, so that it can come from another process."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from rcanary_ci.analysis.scenarios.trace import Trace
from rcanary_ci.report.finding import Finding, Gap
from rcanary_ci.span import Span

# By the id of a function, the traces that it leaves to its callers.
Passing = Mapping[str, Mapping[Trace, "Passed"]]
# The question of a fact that says that this was asked about a function.
PASSES = "passes"


class Passed(Enum):
    """How a function leaves a released value to its callers, which decides where a loss is reported."""

    RETURNED = auto()  # At the call: the function is itself a taint source.
    WRAPPED = auto()  # Inside a handle: at the call, unless the handle's destructor ran and missed it.
    OWNED = auto()  # At the source: its type frees it, unless the caller reaches past the type's methods.
    STORED = auto()  # At the source: the caller never sees the pointer.


@dataclass(slots=True)
class Verdict:
    """The fate of one trace in one function. With nothing set, the value is freed or has a sound owner.

    If it `outlives` the call, no path of the function loses it, and the balance may know the rest.
    `overwriter` is the callee whose store lost the value. If that has a finding for it, one is enough.
    A `fallback` finding is in a `Drop`, and gives way to one at the source that the `Drop` misses.
    `unchecked` says which budget cut the check short. `involved` are the other functions that decide an
    unknown fate, or those that the budget left out. `holders` are the types in which such a value lies.
    """

    finding: Finding | None = None
    passed: Passed | None = None
    unknown: str | None = None
    overwriter: str | None = None
    fallback: bool = False
    lost_by_callee: bool = False
    outlives: bool = field(default=False, compare=False)
    unchecked: str | None = None
    involved: tuple[Span, ...] = ()
    holders: tuple[str, ...] = ()


@dataclass(slots=True)
class Outcome:
    verdicts: dict[Trace, Verdict] = field(default_factory=dict)
    unreached: list[Gap] = field(default_factory=list)
    skipped: str | None = None
    scripts: list[str] = field(default_factory=list)
