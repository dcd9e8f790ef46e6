"""Chooses one case for each cause, and tries its test on the head and on the base."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from rcanary_ci.errors import RcanaryError
from rcanary_ci.reproduce.library import Library, build_library, library_target
from rcanary_ci.reproduce.run import Run
from rcanary_ci.reproduce.trial import Outcome
from rcanary_ci.scan.base import Base
from rcanary_ci.scan.runs.cases import Case
from rcanary_ci.scan.runs.targets import Targets

# Each test costs a build or two. The key says whether the case is minor, and whether it runs changed code.
_MOST_TESTS = {(False, True): 6, (False, False): 3, (True, True): 2, (True, False): 1}
_THOROUGH = 6


@dataclass(frozen=True, slots=True)
class Shown:
    """A case whose test fails. `on_base` is None if there is no base, or it failed to build."""

    case: Case
    program: str
    on_base: Outcome | None
    base_failed: bool

    @property
    def is_old(self) -> bool:
        same = Outcome.CRASHES if self.case.failure.is_crash else Outcome.LEAKS
        return self.on_base in (same, Outcome.VARIES)

    def explains(self, other: Case) -> bool:
        own = self.case
        is_alike = own.function is other.function
        if own.failure.is_crash or other.failure.is_crash:
            return is_alike and own.failure.is_crash == other.failure.is_crash
        if self.is_old and other.is_changed:
            return False  # The change may add a leak beside the old one.
        if self.is_old or self.on_base is None:
            return is_alike or (own.allocated_at is not None and own.allocated_at == other.allocated_at)
        if self.on_base == Outcome.DOES_NOT_COMPILE and not other.is_changed:
            return False  # The base can try the other, and may show that both are old.
        return is_alike or own.blamed in other.lines


class Trials:
    def __init__(self, run: Run, targets: Targets, base: Base | None) -> None:
        self._run, self._targets, self._base = run, targets, base

    def shown(self, cases: Iterable[Case]) -> list[Shown]:
        tested: Counter[tuple[bool, bool]] = Counter()
        found: list[Shown] = []
        for case in sorted(cases, key=self._order):
            kind = case.is_minor, case.is_changed
            is_spent = tested[kind] >= _MOST_TESTS[kind] * (_THOROUGH if self._targets.thorough else 1)
            if is_spent or any(each.explains(case) for each in found):
                continue
            tested[kind] += 1
            if program := self._run.failing_test(case.failure):
                base = self._base_library
                outcome = self._run.bench.test(program, base) if isinstance(base, Library) else None
                found.append(Shown(case, program, outcome, isinstance(base, RcanaryError)))
        return found

    def _order(self, case: Case) -> tuple[bool, bool, int, int]:
        """Of those with one cause the first is shown, so short ones with plain types come first."""
        calls = self._run.calls_of(case.failure)
        return case.is_minor, not case.is_changed, max(call.world.index for call in calls), len(calls)

    @cached_property
    def _base_library(self) -> Library | RcanaryError | None:
        """None if there is no base, or it has no such library."""
        package = self._targets.package
        try:
            workspace = self._base.workspace() if self._base else None
            if workspace and package in workspace.members and library_target(workspace.members[package]):
                return build_library(workspace, package, to_explore=False)
        except RcanaryError as error:
            return error
        return None
