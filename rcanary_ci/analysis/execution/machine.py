"""The machine that statements, calls and models act on. The interpreter gives it a way to run bodies."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.effects.uses import Uses
from rcanary_ci.analysis.execution.access import closure_of
from rcanary_ci.analysis.execution.bodies import Bodies
from rcanary_ci.analysis.execution.events import Frame, Release
from rcanary_ci.analysis.execution.job import Job
from rcanary_ci.analysis.execution.memory import Diverged, Memory
from rcanary_ci.analysis.execution.state import Path, State
from rcanary_ci.analysis.execution.values import Address, Obj, Scalar, Value, pointer_to
from rcanary_ci.analysis.foreign.pairs import Pairs
from rcanary_ci.analysis.limits import OverBudget
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.analysis.stdlib.entries import Tag
from rcanary_ci.analysis.stdlib.functions import UNLISTED, describe
from rcanary_ci.analysis.types.layout import Types
from rcanary_ci.analysis.types.names import call_name
from rcanary_ci.analysis.types.shapes import pointee
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Closure, Param, Pointer, Type
from rcanary_ci.mir.program import MirError
from rcanary_ci.span import Span


@dataclass(slots=True)
class Call:
    """`callee` is None for a call through a pointer or a closure that is not known."""

    callee: ops.FnRef | None
    args: list[Value]
    types: list[Type]
    result: Type

    @property
    def name(self) -> str:
        return call_name(self.callee) if self.callee else "a callback"

    @property
    def tags(self) -> Tag:
        return (describe(self.callee) if self.callee else UNLISTED).tags

    @property
    def label(self) -> str:
        return f"`{self.name}`" if self.callee else self.name


# Given the machine, a call of std and its entry's options, it gives the result, or None to decline.
Model = Callable[..., Value | None]


@dataclass(frozen=True, slots=True)
class Environment:
    """What all runs over one program share."""

    types: Types
    bodies: Bodies
    settings: Settings
    pairs: Pairs
    uses: Uses
    find_model: Callable[[ops.FnRef], Model | None]


class Machine(Memory, ABC):
    def __init__(self, environment: Environment, job: Job, steps: float, deepest_call: int) -> None:
        super().__init__(job, steps)
        self.program = environment.types.program
        self.types = environment.types
        self.bodies = environment.bodies

        self.callees = environment.uses.effects.callees
        self.pairs = environment.pairs
        self.find_model = environment.find_model
        self.uses = environment.uses
        self.deepest_call = deepest_call
        self.releases_by_item: dict[Obj, list[Release]] = {}
        self.rebuilt_in: dict[Obj, Frame | None] = {}
        self.constants: dict[ops.Constant, Value] = {}
        self.pure_results: dict[tuple[object, ...], Value] = {}
        self.unfollowed: list[tuple[Function, Span]] = []
        # The bodies that were given a value and not run, by the name under which they hold it.
        self.receivers: dict[str, Function] = {}
        self.reached_calls: set[int] = set()
        self.dropping: set[Obj] = set()
        # The callees known to pass a released value on.
        self.is_helper: Callable[[Function], bool] = lambda _: False
        # What is left for the callees of the checked function, where they have a budget of their own.
        self.callee_steps: float | None = None
        self.reclaims = 0
        self.cuts = 0
        self.once_depth = 0
        self._code: dict[ops.FnRef, Scalar] = {}

    @abstractmethod
    def call_function(self, function: Function, args: list[Value], call: Call | None = None) -> Value:
        """Calls a body of the program, which is run only if that can matter."""

    @abstractmethod
    def invoke(self, function: Function, args: list[Value], callee: ops.FnRef | None = None) -> Value:
        """Runs a callee's body in the caller's state."""

    def code(self, function: ops.FnRef) -> Scalar:
        if function not in self._code:
            obj = Obj("code")
            obj.code = function
            self._code[function] = pointer_to(Address(obj))
        return self._code[function]

    def evaluate_constant(self, constant: ops.Constant) -> Value | None:
        """The value of a `const` item that can hold a pointer or a flag, such as an empty or a vtable."""
        initializer = self.program.initializer(constant.item) if constant.item else None
        borrows = isinstance(constant.ty, Pointer) and not constant.ty.raw
        if initializer is None or (borrows and not self.types.is_function_table(pointee(constant.ty))):
            return None
        before = self.state
        self.state = State(Path(), {}, {}, {})
        try:
            value = self.invoke(initializer, []) if self.depth < self.deepest_call else None
            return None if self.state.memory or self.state.path.depth else value
        except (Diverged, MirError):
            return None
        finally:
            self.state = before

    @property
    def depth(self) -> int:
        return self.frame.depth if self.frame else -1

    def frames(self) -> list[Frame]:
        found = []
        frame = self.frame
        while frame:
            found.append(frame)
            frame = frame.parent
        return found

    def statics_matter(self) -> bool:
        return bool(self.released_in(self.state.content(obj) for obj in self.statics.values()))

    def is_copy(self, ty: Type) -> bool:
        """Whether a generic type is `Copy`, by any bound: rustc then drops no variable of it."""
        drops = [self.bodies.drops_locals_of(frame.function).get(ty) for frame in self.frames()]
        if False in drops and True not in drops:
            return True
        declared = (self.program.declaration(frame.function) for frame in self.frames())
        return isinstance(ty, Param) and any(ty.name in each.copy_params for each in declared)

    def invoke_within_budget(
        self, function: Function, args: list[Value], callee: ops.FnRef | None
    ) -> Value | None:
        """None if the call takes too long, in which case it has changed nothing."""
        if self.callee_steps is None or self.depth != 0:
            return self.invoke(function, args, callee)
        self.spend(0)
        state, own, deepest = self.state, (self.steps_left, self.limit), self.deepest_call
        releases, events, unwound = len(self.releases), len(self.events), len(self.unwound)
        for depth in (deepest, 1):
            # However many calls there are, each of them is worth a short look.
            limit = (
                limits.CALL_STEPS if limits.CALL_STEPS.value <= self.callee_steps else limits.ALL_CALL_STEPS
            )
            granted = min(limits.CALL_STEPS.value, max(self.callee_steps, limits.SMALL_BODY.value))
            self.state, self.deepest_call = state.fork(), depth
            self.grant(granted, limit)
            try:
                return self.invoke(function, args, callee)
            except (OverBudget, RecursionError) as error:
                limits.stopped_by(error)
                self.state = state
                del self.releases[releases:], self.events[events:], self.unwound[unwound:]
            finally:
                self.callee_steps -= granted - self.steps_left
                self.deepest_call = deepest
                self.grant(*own)
        return None

    def closure_body(self, value: Value) -> Function | None:
        key = closure_of(value)
        if key is None:
            return None
        return self.program.closure(key) if isinstance(key, Closure) else self.program.function(key)
