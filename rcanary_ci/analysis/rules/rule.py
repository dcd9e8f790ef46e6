"""The points at which a rule can be asked about a source."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from rcanary_ci.analysis.effects.balance import Balance, Destinations
from rcanary_ci.analysis.effects.removals import Removals
from rcanary_ci.analysis.effects.summary import ReleaseSite
from rcanary_ci.analysis.rules.verdict import Verdict
from rcanary_ci.analysis.scenarios.source import KeptSource, LostSource, Source
from rcanary_ci.report.finding import Finding


@dataclass(frozen=True, slots=True)
class SummarisedSource:
    """A release, as the summaries have it. With `is_dropped`, a run has seen its holder's `Drop` free it."""

    balance: Balance
    removals: Removals
    site: ReleaseSite
    destinations: Destinations
    is_dropped: bool


# A finding, after a key that is the same for all the releases that one fault loses.
Fault = tuple[Hashable, Finding]


def _does_not_apply(subject: object) -> None:
    return None


@dataclass(frozen=True, slots=True)
class Rule:
    """Each member is for one thing that can become of a value, and gives None to leave it to other rules."""

    lost: Callable[[LostSource], Verdict | None] = _does_not_apply
    in_field: Callable[[KeptSource], Verdict | None] = _does_not_apply
    in_static: Callable[[KeptSource], Verdict | None] = _does_not_apply
    # The caller gets a pointer that leads to the value through a field.
    behind_pointer: Callable[[KeptSource], Verdict | None] = _does_not_apply
    # Foreign code, or code that the model does not follow, has it.
    handed_over: Callable[[KeptSource], Verdict | None] = _does_not_apply
    # Foreign code has it together with a callback that frees it.
    finalized: Callable[[KeptSource], Verdict | None] = _does_not_apply
    # Nothing is wrong on the paths that return.
    interrupted: Callable[[Source], Verdict | None] = _does_not_apply
    # No run decided what becomes of it in the end.
    summarised: Callable[[SummarisedSource], Fault | None] = _does_not_apply
