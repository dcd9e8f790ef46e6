"""`panic-path`: a released value is lost only when unwinding, or when a future is dropped."""

from rcanary_ci.analysis.execution.events import EventKind, Release, fills_slot
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, Term, any_of, both, negate
from rcanary_ci.analysis.rules.losses import is_untraceable
from rcanary_ci.analysis.rules.rule import Rule
from rcanary_ci.analysis.rules.verdict import Verdict
from rcanary_ci.analysis.rules.wording import GUARD_ADVICE, cancelled, finding, the_value
from rcanary_ci.analysis.scenarios.questions import Loss
from rcanary_ci.analysis.scenarios.scenario import Scenario
from rcanary_ci.analysis.scenarios.source import Source
from rcanary_ci.analysis.scenarios.witness import last_of
from rcanary_ci.mir.program import Program
from rcanary_ci.report.finding import Finding, Step


def interrupted(source: Source) -> Verdict | None:
    if loss := source.lost_when(source.scenarios.cancelled):
        return Verdict(cancelled(source.program, loss, "panic-path"))
    if verdict := _before_the_length_is_set(source):
        return verdict
    loss = source.lost_when(source.scenarios.unwound)
    if loss is None or is_untraceable(loss.release) or _guard_may_drop_it(source, loss):
        return None
    return Verdict(words(source.program, loss))


def _guard_may_drop_it(source: Source, loss: Loss) -> bool:
    """A `Drop` goes by its type's own counts, which the model follows only so far."""
    dropped = last_of(loss, EventKind.DROP)
    if not (dropped and dropped.function):
        return False
    in_loop = fills_slot(loss.release) and source.scenarios.machine.bodies.has_loop(dropped.function)
    return in_loop or source.ask.certain_loss(loss.scenario) is None


def _before_the_length_is_set(source: Source) -> Verdict | None:
    """An element is written into a container, which hears of it on every return but not when unwinding."""
    unwound, returned = source.scenarios.unwound, source.scenarios.returned
    if unwound is None or returned is None:
        return None

    # The container's own helpers assert what cannot fail, and one of them is what sets the length.
    panics = (event for event in unwound.events if event.kind is EventKind.PANIC)
    outside = any_of(e.guard for e in panics if e.frame and (not e.frame.depth or e.frame.function.parent))

    def unheard(scenario: Scenario, release: Release, *kinds: EventKind, where: Term = TRUE) -> Loss | None:
        """An execution on which no event of these kinds follows the write."""
        later = any_of(event.guard for event in scenario.events[release.written_at :] if event.kind in kinds)
        condition = both(negate(later), where)
        return None if condition is FALSE else source.ask.example(scenario, release, uncounted=condition)

    releases = [
        each for each in source.ask.releases if each in returned.state.settled and each.written_at is not None
    ]
    losses = (unheard(unwound, each, EventKind.COUNT, EventKind.UNSEEN, where=outside) for each in releases)
    loss = next(filter(None, losses), None)
    if loss is None or any(unheard(returned, release, EventKind.COUNT) for release in releases):
        return None
    earlier = (event for event in unwound.events[: loss.release.first_event] if event.kind is EventKind.COUNT)
    counts = [event for event in earlier if loss.witness.holds(event.guard)]
    lost = _panic(loss) + [Step(event.span, "the length was last set here") for event in counts[-1:]]
    message = f"{the_value(loss.release)} leaks on a panic, as the length is set only later"
    advice = "set the length after each write, or in a drop guard"
    return Verdict(finding(source.program, loss, "panic-path", message, lost, advice))


def _panic(loss: Loss) -> list[Step]:
    panic = last_of(loss, EventKind.PANIC)
    return [Step(panic.span, f"{panic.text}, and unwinding does not free it")] if panic else []


def words(program: Program, loss: Loss) -> Finding:
    message = f"{the_value(loss.release)} leaks on a panic"
    return finding(program, loss, "panic-path", message, _panic(loss), GUARD_ADVICE)


RULE = Rule(interrupted=interrupted)
