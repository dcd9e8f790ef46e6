"""The points at which a rule can be asked about a source."""

from collections.abc import Callable
from dataclasses import dataclass

from rcanary_ci.analysis.rules.verdict import Verdict
from rcanary_ci.analysis.scenarios.source import KeptSource, LostSource, Source


def _does_not_apply(source: Source) -> None:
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
