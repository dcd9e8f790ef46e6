"""The questions that are put to the solver about one source in one scenario."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution.contents import reachable
from rcanary_ci.analysis.execution.events import Event, Release, fills_slot
from rcanary_ci.analysis.execution.reach import Holder
from rcanary_ci.analysis.logic.smtlib import Witness
from rcanary_ci.analysis.logic.solver import Solver
from rcanary_ci.analysis.logic.terms import (
    ANY_DOUBT,
    FALSE,
    IMPRECISION,
    TRUE,
    UNKNOWN_STATE,
    Term,
    all_of,
    both,
    certainly,
    deciding,
    either,
    negate,
)
from rcanary_ci.analysis.scenarios.scenario import Check, Ending, Scenario


@dataclass(frozen=True)
class Loss:
    """An execution on which a released item ends with no owner and no pointer."""

    scenario: Scenario
    solver: Solver
    cases: dict[Release, dict[str, Term]]

    @cached_property
    def witness(self) -> Witness:
        return self.solver.witness(list(self.cases.values()))

    @cached_property
    def release(self) -> Release:
        if len(self.cases) == 1:
            return next(iter(self.cases))
        return next(r for r, case in self.cases.items() if all(map(self.witness.holds, case.values())))

    @cached_property
    def events(self) -> list[tuple[int, Event]]:
        """What happens on that execution after the release, each with its index in the scenario."""
        start = self.release.first_event
        return [
            (n, event)
            for n, event in enumerate(self.scenario.events[start:], start)
            if self.witness.holds(event.guard)
            and (
                event.about is None
                or self.release.item.memory in reachable([event.about], event.memory, set())
            )
        ]

    def depends_on(self, branch: Event) -> bool:
        """Whether the other side of a branch on that execution could have kept the value."""
        tests = deciding(branch.condition or TRUE, self.witness.holds)
        return not tests.isdisjoint(self._tests) and self._is_ever_kept

    @cached_property
    def _tests(self) -> set[Term]:
        case = self.cases[self.release]
        # Unwinding is reached only past the branches that lead to the panic.
        names = case.keys() - {"released"} - (set() if self._is_interrupted else {"reached"})
        return {test for name in names for test in deciding(case[name], self.witness.holds)}

    @property
    def _is_interrupted(self) -> bool:
        return self.scenario.ending in (Ending.UNWIND, Ending.CANCEL)

    @cached_property
    def _is_ever_kept(self) -> bool:
        case = self.cases[self.release]
        lost = all_of(term for name, term in case.items() if name not in ("reached", "released"))
        kept = {"reached": case["reached"], "released": case["released"], "kept": negate(lost)}
        return self._is_interrupted or self.solver.possible("is it kept on another path?", [kept])


class Questions:
    """`releases` are the tokens of one source: one for each heap item, each time the source ran."""

    def __init__(
        self, check: Check, name: str, releases: list[Release], assumed: Mapping[Release, Term] | None = None
    ) -> None:
        self._assumed = assumed or {}
        self._check = check
        self._solver = check.solver
        self._losses: dict[Scenario, Loss | None] = {}
        self._name = name
        self.releases = releases

    def about(self, releases: list[Release]) -> "Questions":
        return Questions(self._check, self._name, releases, self._assumed)

    def assuming(self, conditions: Mapping[Release, Term]) -> "Questions":
        """The same questions, about only those executions on which each release meets its condition."""
        return Questions(self._check, self._name, self.releases, {**self._assumed, **conditions})

    def born(self, release: Release) -> Term:
        return both(release.born, self._assumed.get(release, TRUE))

    def _cases(self, scenario: Scenario) -> dict[Release, dict[str, Term]]:
        return {
            release: {
                "reached": scenario.state.path.term,
                "released": self.born(release),
                "unowned": negate(scenario.state.settled[release]),
            }
            for release in self.releases
            if release in scenario.state.settled
        }

    def _question(self, scenario: Scenario, text: str) -> str:
        return f"{self._name}, {scenario.ending.value}: {text}"

    def _possible(self, question: str, cases: list[dict[str, Term]]) -> bool:
        before = self._solver.characters
        try:
            return self._solver.possible(question, cases)
        finally:
            self._check.allowance.steps -= (self._solver.characters - before) * limits.STEPS_PER_SMT_CHARACTER

    def _find(self, scenario: Scenario, text: str, cases: dict[Release, dict[str, Term]]) -> Loss | None:
        found = self._possible(self._question(scenario, text), list(cases.values()))
        return Loss(scenario, self._solver, cases) if found else None

    def _unreachable(self, scenario: Scenario) -> dict[Release, dict[str, Term]]:
        return {
            release: case
            | {"unreachable": TRUE if case["unowned"] is FALSE else negate(scenario.reach.held(release.item))}
            for release, case in self._cases(scenario).items()
        }

    def loss(self, scenario: Scenario | None) -> Loss | None:
        if scenario is not None and scenario not in self._losses:
            cases = self._unreachable(scenario)
            self._losses[scenario] = self._find(scenario, "is it lost on some path?", cases)
        return self._losses[scenario] if scenario else None

    def certain_loss(
        self, scenario: Scenario | None, doubt: int = ANY_DOUBT, since: Scenario | None = None
    ) -> Loss | None:
        """A loss that does not hinge on state the model made up, where an invariant may rule it out.

        Whether `Drop` frees often turns on a length or a count, which the type keeps right in ways that
        the model does not follow. A store that sizes decide on, as in growing a buffer, does recur,
        unless the numbers say which slots of a container are in use. Paths that had freed it by the
        scenario `since` do not count as keeping it.
        """
        if scenario is None or not self.loss(scenario):
            return None
        if scenario.ending is Ending.REPEAT and not any(map(fills_slot, self.releases)):
            doubt &= UNKNOWN_STATE | IMPRECISION
        cases = self._unreachable(scenario)
        doubted = (
            term.doubt & doubt for case in cases.values() for term in (case["unowned"], case["unreachable"])
        )
        if scenario.within_bounds is TRUE and not any(doubted):
            return Loss(scenario, self._solver, cases)
        for release, case in cases.items():
            lost = both(case["unowned"], case["unreachable"])
            kept = {"reached": case["reached"], "released": case["released"], "kept": negate(lost)}
            kept |= {"left": negate(since.state.settled.get(release, FALSE))} if since else {}
            if lost.doubt & doubt and self._possible(self._question(scenario, "is it ever kept?"), [kept]):
                cases[release] = case | {"regardless": certainly(lost, doubt)}
            if scenario.within_bounds is not TRUE:
                cases[release] = cases[release] | {"bounded": certainly(scenario.within_bounds, doubt)}
        return self._find(scenario, "is it lost whatever the unknown state is?", cases)

    def can_happen(self, scenario: Scenario, **conditions: Term) -> bool:
        question = self._question(scenario, f"can it be {' and '.join(conditions)}?")
        return self._solver.possible(question, [{"reached": scenario.state.path.term} | conditions])

    def is_unowned(self, scenario: Scenario) -> bool:
        cases = list(self._cases(scenario).values())
        return self._possible(self._question(scenario, "can it still be without an owner?"), cases)

    def is_freed_where(self, scenario: Scenario, condition: Term) -> bool:
        cases = [
            {
                "reached": case["reached"],
                "released": case["released"],
                "owned": negate(case["unowned"]),
                "where": condition,
            }
            for case in self._cases(scenario).values()
        ]
        return self._possible(self._question(scenario, "is it taken back on such a path?"), cases)

    def is_ever_kept(self, scenario: Scenario, where: Term = TRUE) -> bool:
        """Whether some path frees it or keeps a pointer, so that a loss is particular to its path."""
        cases = [
            {"reached": both(case["reached"], where), "released": case["released"], "kept": kept}
            for case in self._unreachable(scenario).values()
            for kept in [either(negate(case["unowned"]), negate(case["unreachable"]))]
        ]
        return self._possible(self._question(scenario, "is it ever kept?"), cases)

    def holders(self, scenario: Scenario) -> list[tuple[Release, Holder]]:
        """The routes by which it can outlive the scenario without an owner, one of each kind."""
        question = self._question(scenario, "can such a pointer hold it?")
        kinds: dict[Hashable, list[tuple[Release, Holder, dict[str, Term]]]] = {}
        for release, case in self._cases(scenario).items():
            for holder in scenario.reach.holders(release.item) if case["unowned"] is not FALSE else ():
                kinds.setdefault(_kind(holder), []).append((release, holder, case | {"held": holder.guard}))
        found = []
        for alike in kinds.values():
            while alike and not self._possible(question, [alike[0][2]]):
                rest = alike[1:]
                alike = rest if len(rest) < 2 or self._possible(question, [c for _, _, c in rest]) else []
            found += [(release, holder) for release, holder, _ in alike[:1]]
        return found

    def example(self, scenario: Scenario, release: Release, **conditions: Term) -> Loss | None:
        """An execution on which it has no owner, and the conditions hold."""
        cases = {each: case | conditions for each, case in self._cases(scenario).items() if each is release}
        return self._find(scenario, f"can it be unowned and {' and '.join(conditions)}?", cases)


def _kind(holder: Holder) -> Hashable:
    """Routes of one kind lead to the same verdict."""
    root, slots = holder.root, tuple(slot for _, slot in holder.slots())
    if root is None or root.kind in ("escaped", "foreign", "finalized"):
        return root and root.kind
    if root.kind == "raw" and root.content:
        return root.content.root.kind, slots[-1:]
    return root, slots[:1], slots[-1:]
