"""What the rules have to know about memory that C allocates: which status is success, and who keeps it."""

from collections.abc import Iterator
from dataclasses import replace

from rcanary_ci.analysis.execution.access import scalar
from rcanary_ci.analysis.execution.c_memory import LENT
from rcanary_ci.analysis.execution.ledger import Event, Happening, Release
from rcanary_ci.analysis.execution.values import Obj
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import FALSE, Term, both, either
from rcanary_ci.analysis.scenarios.questions import Loss
from rcanary_ci.analysis.scenarios.scenario import Scenario
from rcanary_ci.analysis.scenarios.source import KeptSource, LostSource, Source
from rcanary_ci.analysis.scenarios.witness import last_of
from rcanary_ci.mir.ir.types import Primitive

# What libraries return for success, the usual one first, and for failure.
_SUCCESSES = (0, 1)
_FAILURES = (0, -1, 1)


def assume_success(source: Source) -> None:
    """A call that fails leaves nothing in its out-parameter, and libraries differ in how they say so.

    The program knows: success is the status after which it goes on to free or keep the pointer.
    """
    scenario = source.scenarios.returned or next(reversed(source.scenarios.looping), None)
    statuses = {
        release: release.item.made_by_c.status
        for release in source.ask.releases
        if release.item.made_by_c and release.item.made_by_c.status
    }
    if scenario is None or not statuses:
        return

    def is_used_after(answer: int) -> bool:
        return any(
            _can(source, scenario, release, answered=_is(status, answer), used=_is_used(scenario, release))
            for release, status in statuses.items()
            if release in scenario.state.settled
        )

    def goes_well_after(answer: int) -> bool:
        succeeded = source.scenarios.succeeds()
        return succeeded is not None and any(
            _can(source, scenario, release, answered=_is(status, answer), succeeded=succeeded)
            for release, status in statuses.items()
        )

    found = (answer for test in (is_used_after, goes_well_after) for answer in _SUCCESSES if test(answer))
    success = next(found, _SUCCESSES[0])
    for release, status in statuses.items():
        release.born = both(release.born, _is(status, success))


def _is(status: Term, answer: int) -> Term:
    return terms.equal(status, terms.const(answer))


def _is_used(scenario: Scenario, release: Release) -> Term:
    return either(scenario.state.settled[release], scenario.reach.held(release.item))


def _can(source: Source, scenario: Scenario, release: Release, **conditions: Term) -> bool:
    return source.ask.can_happen(scenario, released=release.born, **conditions)


def lost_when_refused(source: KeptSource) -> tuple[Loss, Obj] | None:
    """A setter takes nothing when it fails. Gives the loss on the error that follows, and the setter."""
    scenario, succeeded = source.scenario, _succeeds(source)
    if succeeded is None or not any(release.item.made_by_c for release in source.ask.releases):
        return None
    for event, holder, status in _setters(scenario):
        if not source.ask.can_happen(scenario, called=event.guard, succeeded=succeeded):
            continue
        for answer in _FAILURES:
            refused = both(event.guard, _is(status, answer))
            if refused is FALSE or source.ask.can_happen(scenario, refused=refused, succeeded=succeeded):
                continue
            state = scenario.state.fork(refused)
            del state.memory[holder]
            if loss := source.ask.certain_loss(replace(scenario, state=state), terms.IMPRECISION):
                return loss, holder
    return None


def _succeeds(source: KeptSource) -> Term | None:
    first = source.scenarios.first
    if first.result_type == Primitive("bool") and source.scenario is source.scenarios.returned:
        return terms.nonzero(scalar(source.scenario.state.content(first.result)).term)
    return source.succeeds()


def _setters(scenario: Scenario) -> Iterator[tuple[Event, Obj, Term]]:
    """The calls that may have kept a pointer, and whose result the function looked at."""
    for event in scenario.events:
        holder = event.holder
        if holder and holder.kind != "finalized" and holder in scenario.state.memory:
            yield from (
                [(event, holder, holder.content.scalar.term)]
                if holder.content and holder.content.scalar
                else []
            )


def is_forgotten_after_a_call(source: LostSource) -> bool:
    """Forgetting a wrapper says that a call took its pointer, whatever that call's name says."""
    release, flags = source.loss.release, source.loss.scenario.state.flags
    return release.inferred and flags.get((LENT, release.item.memory), FALSE) is not FALSE


def count_is_for_someone_else(source: LostSource) -> bool:
    """No path gives the reference back, so it was taken for C or for the caller."""
    item = source.loss.release.item
    if not (item.made_by_c and item.shared) or source.sometimes:
        return False
    return last_of(source.loss, Happening.DROP) is None
