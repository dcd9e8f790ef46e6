"""What the rules have to know about memory that C allocates: which status is success, and who keeps it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution.access import scalar
from rcanary_ci.analysis.execution.c_memory import LENT
from rcanary_ci.analysis.execution.events import EventKind, Release
from rcanary_ci.analysis.execution.values import Obj, Origin
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, Term, both, either, negate
from rcanary_ci.analysis.scenarios.questions import Loss
from rcanary_ci.analysis.scenarios.scenario import Scenario
from rcanary_ci.analysis.scenarios.source import KeptSource, LostSource, Source
from rcanary_ci.analysis.scenarios.witness import last_of
from rcanary_ci.analysis.types.shapes import is_unsigned, may_be_address
from rcanary_ci.mir.ir.types import Primitive


def successes(source: Source) -> dict[Release, Term]:
    """When the calls that made the releases succeed.

    A constructor that fails makes nothing, and libraries differ in how they say so.

    The program knows: success is the answer after which it goes on to free or keep the pointer.
    """
    scenario = source.scenarios.returned or next(reversed(source.scenarios.looping), None)
    if scenario is None:
        return {}
    found: dict[Release, Term] = {}
    succeeded = source.scenarios.succeeds() or TRUE
    unused, ever_used = [], set()
    for release in source.ask.releases:
        tests = _tests_of_answers(scenario, release)
        if not tests:
            continue
        used = both(release.born, _is_used(scenario, release))
        goals = (goal for goal in (both(used, succeeded), used) if source.ask.can_happen(scenario, used=goal))
        if goal := next(goals, None):
            found[release] = _settle(source, scenario, goal, tests)
            ever_used.add(_is_error(release))
        else:
            unused.append((release, tests))
    for release, tests in unused:
        goal = both(release.born, succeeded)
        if _is_error(release) in ever_used:
            found[release] = FALSE  # The last pass of a loop, whose way on after a success was cut off.
        elif source.ask.can_happen(scenario, succeeded=goal):
            success = _settle(source, scenario, goal, tests)
            found[release] = negate(success) if _is_error(release) else success
    return found


def _is_error(release: Release) -> bool:
    return release.item.made_by_c is not None and release.item.made_by_c.is_error


def _is_used(scenario: Scenario, release: Release) -> Term:
    return either(scenario.state.settled[release], scenario.reach.held(release.item))


def _settle(source: Source, scenario: Scenario, goal: Term, tests: list[Term]) -> Term:
    """An outcome for each test that lets the goal be reached. Success is usually zero or a constant."""
    outcomes = TRUE
    for test in tests:
        usual = test if test.op == "=" else negate(test)
        fits = source.ask.can_happen(scenario, goal=goal, answered=both(outcomes, usual))
        outcomes = both(outcomes, usual if fits else negate(usual))
    return outcomes


def _tests_of_answers(scenario: Scenario, release: Release) -> list[Term]:
    made = release.item.made_by_c
    if made is None or not made.answers or release not in scenario.state.settled:
        return []
    conditions = [_is_used(scenario, release), *_conditions(scenario)]
    # A size of zero, or an object's bad state, means no object only if the pointer is not tested.
    tests_null = bool(_tests_of({made.exists}, conditions))
    answers = [each for each in made.answers if not (tests_null and (_is_size(each) or each in made.states))]
    return _tests_of(set(_variables(answers)), conditions)


def _is_size(answer: Origin) -> bool:
    return may_be_address(answer.ty) and is_unsigned(answer.ty)


def _conditions(scenario: Scenario) -> list[Term]:
    return [scenario.state.path.term, *(event.guard for event in scenario.events)]


def _variables(origins: Iterable[Origin]) -> Iterator[Term]:
    """What the run has read of these values."""
    for origin in origins:
        read = (origin.scalar.term if origin.scalar else None, origin.tag)
        yield from (term.args[0] if term.op == "ite" else term for term in read if term)
        yield from _variables(origin.children.values())


def _tests_of(variables: set[Term], conditions: list[Term]) -> list[Term]:
    """The comparisons within the conditions that involve one of the variables."""
    tests, seen, work = [], set(conditions), list(dict.fromkeys(conditions))
    for term in work:  # It grows on the way.
        if term.op in ("=", "<", "bool") and _involves(term, variables):
            tests.append(term)
        else:
            new = [arg for arg in dict.fromkeys(term.args) if arg not in seen]
            seen.update(new)
            work += new
    return limits.STATUS_TESTS.first(tests)


def _involves(term: Term, variables: set[Term]) -> bool:
    return term in variables or (term.op != "ite" and any(_involves(arg, variables) for arg in term.args))


def failure_is_out_of_sight(source: LostSource) -> bool:
    """The constructor's status goes to unseen code, so the path that loses the item may be its failure."""
    scenario, release = source.loss.scenario, source.loss.release
    made = release.item.made_by_c
    if made is None or all(map(_is_size, made.answers)) or not source.sometimes:
        return False
    return not _tests_of({made.exists, *_variables(made.answers)}, _conditions(scenario))


def lost_when_refused(source: KeptSource) -> tuple[Loss, Obj] | None:
    """A setter takes nothing when it fails. Gives the loss on the error that follows, and the setter."""
    scenario, ask, succeeded = source.scenario, source.ask, _succeeds(source)
    if succeeded is None or not any(release.item.made_by_c for release in ask.releases):
        return None
    for event in scenario.events:
        setter = event.holder
        if not (setter and setter.content and setter.kind != "finalized" and setter in scenario.state.memory):
            continue
        tests = _tests_of(set(_variables([setter.content])), [succeeded, *_conditions(scenario)])
        if not tests or not ask.can_happen(scenario, called=event.guard, succeeded=succeeded):
            continue
        for answer in (*tests, *map(negate, tests)):
            refused = both(event.guard, answer)
            if not ask.can_happen(scenario, refused=refused, succeeded=succeeded):
                state = scenario.state.fork(refused)
                del state.memory[setter]
                if loss := ask.certain_loss(replace(scenario, state=state), terms.IMPRECISION):
                    return loss, setter
    return None


def _succeeds(source: KeptSource) -> Term | None:
    first = source.scenarios.first
    if first.result_type == Primitive("bool") and source.scenario is source.scenarios.returned:
        return terms.nonzero(scalar(source.scenario.state.content(first.result)).term)
    return source.succeeds()


def is_forgotten_after_a_call(source: LostSource) -> bool:
    """Forgetting a wrapper says that a call took its pointer, whatever that call's name says."""
    release, flags = source.loss.release, source.loss.scenario.state.flags
    return release.inferred and flags.get((LENT, release.item.memory), FALSE) is not FALSE


def count_is_for_someone_else(source: LostSource) -> bool:
    """No path gives the reference back, so it was taken for C or for the caller."""
    item = source.loss.release.item
    if not (item.made_by_c and item.shared) or source.sometimes:
        return False
    return last_of(source.loss, EventKind.DROP) is None
