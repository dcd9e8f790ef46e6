"""One call of a function from the outside, with unknown arguments, and how it can end."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from rcanary_ci.analysis.execution.events import Frame
from rcanary_ci.analysis.execution.interpreter import Interpreter
from rcanary_ci.analysis.execution.state import State
from rcanary_ci.analysis.execution.values import Obj, Origin, Root, Value
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Type


@dataclass(slots=True)
class Activation:
    """Each state is None if no path ends that way. In `returned`, the object `result` holds the result."""

    frame: Frame
    args: list[Value]
    result: Obj
    returned: State | None
    unwound: State | None
    cancelled: State | None
    looping: list[State]

    @property
    def function(self) -> Function:
        return self.frame.function

    @property
    def result_type(self) -> Type:
        return self.frame.body.locals[0].ty

    @property
    def arg_types(self) -> list[Type]:
        return [local.ty for local in self.frame.body.locals[1 : len(self.args) + 1]]


def activate(m: Interpreter, function: Function, given: Mapping[int, Value] | None = None) -> Activation:
    """Runs the function from the machine's state. As in the paper, its inputs are fully initialised."""
    body = m.program.body(function)
    args = [
        (given or {}).get(n) or Origin(local.ty, Root("argument", n), vague=False).lazy
        for n, local in enumerate(body.locals[1 : body.arg_count + 1])
    ]
    frame, exits = m.run(function, args)
    result = Obj("result", ty=body.locals[0].ty)

    def leave(states: list[State], *, returning: bool = False) -> State | None:
        if not states:
            return None
        value = m.enter_exit(frame, states)
        if returning:
            m.state.memory[result] = value
        return m.state

    unwound, cancelled = leave(exits.unwound), leave(exits.cancelled)
    return Activation(
        frame, args, result, leave(exits.returned, returning=True), unwound, cancelled, exits.looping
    )
