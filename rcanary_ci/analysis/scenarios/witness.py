"""Tells the solver's execution as steps in the source."""

from rcanary_ci.analysis.execution.events import Event, EventKind, Storage
from rcanary_ci.analysis.scenarios.questions import Loss
from rcanary_ci.analysis.scenarios.scenario import Ending
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.report.finding import Step

_STEPS_TOLD = 8


def last_of(loss: Loss, *kinds: EventKind) -> Event | None:
    return next((event for _, event in reversed(loss.events) if event.kind in kinds), None)


def last_holder_gone(loss: Loss) -> Event | None:
    return last_of(loss, EventKind.OVERWRITE, EventKind.DROP, EventKind.DISCARD, EventKind.SCOPE_END)


def last_store(loss: Loss) -> Event | None:
    """The last time that it left a field, a global or a collection, and not just a variable."""
    events = (
        event for _, event in reversed(loss.events) if event.kind in (EventKind.OVERWRITE, EventKind.DISCARD)
    )
    return next((event for event in events if event.storage is not Storage.VARIABLE), None)


def is_in(event: Event, function: Function) -> bool:
    return event.frame is not None and event.frame.function is function


def _is_outermost(event: Event) -> bool:
    return (
        event.frame is not None and event.frame.depth == 0 and event.frame.function.span.contains(event.span)
    )


def narrate(loss: Loss, lost: list[Step]) -> list[Step]:
    """The loans made between the release and the loss, and the branches that the loss depends on."""
    steps = []
    for number, event in loss.events:
        if number >= loss.scenario.later and loss.scenario.ending is not Ending.DROP:
            break  # The branches of a later call would read as if they were the first one's.
        if event.kind is EventKind.LEND:
            steps.append(Step(event.span, f"{event.text} only borrows it"))
        elif event.kind is EventKind.BRANCH and _is_outermost(event) and not event.is_try:
            if not loss.depends_on(event):
                continue
            if event.text in ("true", "false"):
                steps.append(Step(event.span, f"this is {event.text}"))
            else:
                steps.append(
                    Step(event.span, f"this is `{event.text}`" if event.text else "no other case matches")
                )
    ends = {step.span for step in lost}
    return [step for step in steps if step.span not in ends][-_STEPS_TOLD:]


def exit_step(loss: Loss, last: Event | None, *, sometimes: bool) -> tuple[Step | None, str]:
    """Where a value is lost inside a function, and the words for when that is.

    `last` is the last event at which a pointer to it went away.
    """
    own = [event for _, event in loss.events if _is_outermost(event)]
    branches = [event for event in own if event.kind is EventKind.BRANCH]
    returns = [event for event in own if event.kind is EventKind.RETURN]
    if (
        branches
        and branches[-1].is_try
        and branches[-1].text == "Break"
        and loss.scenario.ending is Ending.RETURN
        and sometimes
    ):
        return Step(branches[-1].span, "this `?` returns without freeing it"), "leaks when `?` returns early"
    if last and last.kind is EventKind.DISCARD:
        return Step(
            last.span, "this discards the last pointer to it"
        ), "leaks with the value that holds its pointer"
    ended_first = last in own and returns and own.index(last) < own.index(returns[-1])
    if sometimes and returns and not ended_first and loss.scenario.ending is Ending.RETURN:
        return Step(returns[-1].span, "the function returns here without freeing it"), "leaks on one path"
    when = "leaks on one path" if sometimes else "is never freed"
    if last and last.kind is EventKind.SCOPE_END:
        return Step(last.span, f"`{last.text}` goes out of scope here, and nothing frees it"), when
    return None, when
