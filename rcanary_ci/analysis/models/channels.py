"""Channels. What is sent counts as gone to unknown code, until the same run receives it again."""

from rcanary_ci.analysis.execution import destructors, escapes, runs
from rcanary_ci.analysis.execution.access import merge
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.values import (
    MOVED,
    Address,
    Record,
    Scalar,
    Value,
    pointer_to,
    tuple_of,
    unknown,
)
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.models.variants import variant
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE, name_of
from rcanary_ci.mir.ir.types import Adt


def channel(m: Machine, call: Call) -> Value:
    """Both ends point to the queue."""
    end = pointer_to(Address(m.hand_over("escaped", runs.run_of([]), "a channel")))
    return tuple_of(end, end)


def _queue(m: Machine, call: Call) -> Address | None:
    end = m.deref(call.args[0])
    targets = end.targets if isinstance(end, Scalar) else ()
    return targets[0][1] if len(targets) == 1 and targets[0][1].obj.kind == "escaped" else None


def send(m: Machine, call: Call, *, may_be_full: bool) -> Value:
    """A send gives the value back if the receiver is gone, which is taken not to happen within one run."""
    queue, value = _queue(m, call), call.args[1]
    error = call.result.args[1] if isinstance(call.result, Adt) else UNKNOWN_TYPE

    def succeed() -> Value:
        if queue:
            m.store(queue, runs.pushed(runs.as_run(m.load(queue)), value))
        else:
            escapes.hand_over_argument(m, value, "a channel")
            destructors.consume(m, value, "a channel")
        return variant("Ok", MOVED)

    def fail() -> Value:
        name = name_of(error)
        if not may_be_full:
            return variant("Err", Record(error, {Slot(name, "", 0): value}))
        full, gone = (
            Record(error, {Slot(name, case, 0): value}, m.types.discriminant(error, case))
            for case in ("Full", "Disconnected")
        )
        return variant("Err", full if queue else merge(terms.boolean(vague=False), full, gone))

    has_room = queue and not (may_be_full and runs.entries(runs.as_run(m.load(queue))))
    return succeed() if has_room else m.branch(terms.boolean(vague=False), succeed, fail)


def receive(m: Machine, call: Call) -> Value | None:
    """Code that is not followed may send too, so an empty queue gives anything."""
    queue = _queue(m, call)
    if queue is None:
        return None
    found, value, rest = runs.taken(runs.as_run(m.load(queue)), last=False)
    m.store(queue, runs.with_fresh_indices(rest))
    return merge(found, variant("Ok", value), unknown(call.result))
