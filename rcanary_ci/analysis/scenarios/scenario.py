"""The scenarios that a function is put through: one call, then a second, another method, and the drop.

The paper judges a function alone and a `Drop` by its presence. Running what a user of the type would run
turns each per-field obligation into the same question as before: is there a path that loses the token?
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Any, TypeVar, TypeVarTuple

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution import destructors, runs
from rcanary_ci.analysis.execution.activation import Activation, activate
from rcanary_ci.analysis.execution.contents import origin_of
from rcanary_ci.analysis.execution.events import Event, Manner, Release, fills_slot
from rcanary_ci.analysis.execution.interpreter import Interpreter
from rcanary_ci.analysis.execution.job import CHECK, FOLLOW_UP, MOVE, TEARDOWN, Job
from rcanary_ci.analysis.execution.machine import Environment
from rcanary_ci.analysis.execution.memory import Diverged
from rcanary_ci.analysis.execution.reach import Reach, enclosing_objects
from rcanary_ci.analysis.execution.state import State
from rcanary_ci.analysis.execution.values import MOVED, Address, Lazy, Obj, Record, Scalar, Value, pointer_to
from rcanary_ci.analysis.facts.functions import is_main
from rcanary_ci.analysis.facts.interface import is_interface, owning_iterator
from rcanary_ci.analysis.limits import Limit, OverBudget
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.solver import Solver
from rcanary_ci.analysis.logic.terms import TRUE, Term
from rcanary_ci.analysis.models.owners import default_value
from rcanary_ci.analysis.models.variants import is_variant, payload
from rcanary_ci.analysis.scenarios.trace import Trace, trace_of
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import (
    first_argument,
    is_raw_pointer,
    is_reference,
    is_unsigned,
    may_be_address,
    name_of,
    parts,
    peel,
    pointee,
)
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Adt, Array, Pointer, Primitive, Type
from rcanary_ci.mir.program import MirError, Program


class Allowance:
    """The steps that are left for the scenarios of one function."""

    def __init__(self) -> None:
        self.steps: float = limits.ALL_SCENARIO_STEPS.value

    def share(self, scenarios: int = 1) -> tuple[float, Limit]:
        """The steps for so many scenarios, and the limit that they come from."""
        wanted = scenarios * limits.SCENARIO_STEPS.value
        return (
            (wanted, limits.SCENARIO_STEPS)
            if wanted <= self.steps
            else (self.steps, limits.ALL_SCENARIO_STEPS)
        )


class Ending(Enum):
    RETURN = "when the function returns"
    ITERATION = "after an iteration of a loop"
    UNWIND = "after unwinding"
    CANCEL = "when the future is dropped"
    REPEAT = "after a second call"
    METHOD = "after another method"
    DROP = "when its holder is dropped"


@dataclass(eq=False)
class Scenario:
    """A state in which to ask what is lost. `later` is the index of the first event after the first call."""

    ending: Ending
    state: State
    events: list[Event]
    roots: list[Obj]
    later: int
    last_call: Activation
    allowance: Allowance
    # If a bound cut some paths of the last call or the drop off, the condition for taking one of the others.
    within_bounds: Term = TRUE
    # Whether code outside the model is taken to have only borrowed what it was given.
    only_lent: bool = False

    def stores_its_own(self) -> bool:
        """Whether the last call left a released value too. It is then checked for overwriting by itself."""
        settled = self.state.settled.items()
        return any(release.frame is self.last_call.frame and done is not TRUE for release, done in settled)

    @cached_property
    def reach(self) -> Reach:
        before = terms.count()
        reach = Reach(self.state, self.roots, strict=self.ending is Ending.DROP, only_lent=self.only_lent)
        self.allowance.steps -= (reach.work + terms.count() - before) * limits.STEPS_PER_VALUE
        return reach


@dataclass(frozen=True, slots=True)
class Check:
    """The check of one function. `is_helper` tells the callees that are known to pass a released value on."""

    environment: Environment
    solver: Solver
    is_helper: Callable[[Function], bool]
    allowance: Allowance = field(default_factory=Allowance)

    @property
    def program(self) -> Program:
        return self.environment.types.program


_Given = TypeVarTuple("_Given")
_Result = TypeVar("_Result")


def _once(run: Callable[[Scenarios, *_Given], _Result]) -> Callable[[Scenarios, *_Given], _Result]:
    """Several sources of a function usually end up in one value, which then has to be run only once.

    A `cache` of the bound method would form a cycle, and keep every state until the next collection.
    """

    def remembered(scenarios: Scenarios, *given: *_Given) -> _Result:
        if (run, given) not in scenarios.runs:
            with limits.recording() as reached:
                scenarios.runs[run, given] = run(scenarios, *given), reached
        result: _Result = scenarios.runs[run, given][0]
        limits.replay(scenarios.runs[run, given][1])
        return result

    return remembered


class Scenarios:
    """Raises `OverBudget`, `RecursionError` or `MirError` if the function's first call cannot be run.

    `optional` ones are run for the sake of another verdict, out of that one's allowance. With `built`, the
    argument of that number is made by that constructor, or is empty, instead of being unknown.
    """

    def __init__(
        self,
        check: Check,
        function: Function,
        built: tuple[int, Function | None] | None = None,
        *,
        optional: bool = False,
    ) -> None:
        self.check = check
        self.function = function
        self.allowance = allowance = check.allowance
        self.is_built = built is not None
        self.runs: dict[object, Any] = {}
        steps, limit = (
            allowance.share(2) if optional else (limits.FUNCTION_STEPS.value, limits.FUNCTION_STEPS)
        )
        job = FOLLOW_UP if optional else CHECK
        m = self.machine = Interpreter(check.environment, job, steps, limits.CALL_DEPTH.value)
        m.is_helper, m.limit = check.is_helper, limit
        m.callee_steps = None if optional else limits.ALL_CALL_STEPS.value
        try:
            self.first = activate(m, function, {built[0]: self._receiver(*built)} if built else {})
        finally:
            m.callee_steps = None
            allowance.steps -= steps - m.steps_left if optional else 0
        self.sources: dict[Trace, list[Release]] = {}
        for release in self.machine.releases:
            if release.frame is self.first.frame:
                self.sources.setdefault(trace_of(release), []).append(release)
        self._events = self.machine.events
        self.returned = self._ending(Ending.RETURN, self.first.returned)
        self.unwound = self._ending(Ending.UNWIND, self.first.unwound)
        self.cancelled = self._ending(Ending.CANCEL, self.first.cancelled)
        self.looping = [
            scenario
            for state in limits.LOOP_STATES.first(self.first.looping)
            if (scenario := self._ending(Ending.ITERATION, state))
        ]

    def succeeds(self) -> Term | None:
        """When the function returns `Ok` or `Some`, if it can fail at all."""
        success = {std.OPTION: "Some", std.RESULT: "Ok"}.get(name_of(self.first.result_type))
        if success is None or self.returned is None:
            return None
        return is_variant(self.returned.state.content(self.first.result), success)

    def dropped_by_caller(self, releases: list[Release]) -> Scenario | None:
        """Dropping is all that a caller can do for a waker, or for what lies beyond the length of a `Vec`."""
        first, returned, program = self.first, self.returned, self.check.program
        if returned is None or self.function.kind != "fn":
            return None
        if name_of(first.result_type) == std.WAKER:
            return self.drop(returned, (first.result,))
        if all(each.manner not in (Manner.WRITTEN, Manner.CUT_OFF, Manner.ABANDONED) for each in releases):
            return None
        # Known callers are checked themselves, and others may be told to set the length.
        has_callers = program.callers(self.function) and not is_interface(program, self.function)
        if has_callers or program.declaration(self.function).unsafe or not self._only_owns(first.result_type):
            return None
        lent = [
            arg.origin.item()
            for arg, ty in zip(first.args, first.arg_types, strict=True)
            if isinstance(arg, Lazy) and is_reference(ty) and name_of(pointee(ty)) == std.VEC
            if self._only_owns(pointee(ty))
        ]
        if not lent and std.VEC not in map(name_of, parts(first.result_type)):
            return None
        fixed = any(map(runs.has_fixed_length, returned.state.memory.values()))
        routes = (holder for release in releases for holder in returned.reach.holders(release.item))
        if not fixed or any(not each.root or each.root.kind in ("escaped", "foreign") for each in routes):
            return None
        return self.drop(returned, tuple(lent))

    def _only_owns(self, ty: Type) -> bool:
        """Whether a value has no pointer, count or manual part through which to look after elements."""
        if name_of(ty) == std.RESULT:
            return self._only_owns(first_argument(ty))
        if self.machine.types.is_own_type(ty) and name_of(ty) != std.VEC:
            return False
        return not any(
            isinstance(part, Pointer)
            or is_raw_pointer(part)
            or may_be_address(part)
            or name_of(part) in std.MANUAL
            for part in parts(ty)
        )

    @_once
    def on_receiver_from(self, number: int, constructor: Function | None) -> Scenarios | None:
        return optional_scenarios(self.check, self.function, (number, constructor))

    def _receiver(self, number: int, constructor: Function | None) -> Value:
        m = self.machine
        ty = pointee(m.program.body(self.function).locals[number + 1].ty)
        receiver = Obj("borrowed", ty=ty)
        value = self._construct(constructor) if constructor else self._empty(ty)
        m.state.memory[receiver] = value
        return pointer_to(Address(receiver))

    def _empty(self, ty: Type) -> Value:
        """A struct of empty collections, null pointers and zeros, which is how most start out."""
        definition = self.machine.program.type_def(name_of(ty))
        if not isinstance(ty, Adt) or definition is None or definition.kind != "struct":
            raise Diverged
        fields = self.machine.types.glue.fields(ty)
        if any(name_of(peel(each)) == std.NON_NULL or isinstance(each, Array) for _, each in fields):
            raise Diverged
        return Record(ty, {slot: default_value(each) for slot, each in fields})

    def _construct(self, constructor: Function) -> Value:
        m = self.machine
        made = activate(m, constructor)
        if made.returned is None:
            raise Diverged
        m.state = made.returned
        value, ty = m.state.memory.pop(made.result), made.result_type
        case = {std.OPTION: "Some", std.RESULT: "Ok"}.get(name_of(ty))
        if case:
            m.assume(is_variant(value, case))
            return payload(value, case, pointee(ty))
        return value

    def _ending(self, ending: Ending, state: State | None) -> Scenario | None:
        if state is None:
            return None
        return Scenario(
            ending, state, self._events, self._roots(state), len(self._events), self.first, self.allowance
        )

    def _roots(self, state: State) -> list[Obj]:
        """What outlives the call even if it was never written to, and the locals of a loop that goes on."""
        origins = [origin for arg in self.first.args if (origin := origin_of(arg))]
        lent = []
        while origins:
            origin = origins.pop()
            origins += origin.children.values()
            if origin.known_item:
                memory = origin.known_item.memory
                lent += [memory] if memory.kind in ("borrowed", "raw") else []
                origins += [memory.content] if memory.content and memory.kind == "owned" else []
        enclosing = [obj for release in self.machine.releases for obj in enclosing_objects(release.item)]
        running = [
            obj for obj in state.memory if obj.kind == "local" and obj in self.first.frame.locals.values()
        ]
        return [*lent, *self.machine.statics.values(), *enclosing, *running]

    def _resume(
        self,
        scenario: Scenario,
        job: Job,
        action: Callable[[], None],
        called: Iterable[Function],
        extra: int = 0,
    ) -> bool:
        """False if the action, which runs the `called` functions, does not end. `extra` steps are free."""
        m = self.machine
        m.state, m.events, m.unwound = scenario.state.fork(), list(scenario.events), []
        granted, limit = self.allowance.share()
        granted = max(granted, 0) + extra
        m.grant(granted, limit)
        try:
            if granted <= 0:
                raise OverBudget(limit)
            with m.doing(job):
                action()
        except (OverBudget, RecursionError) as error:
            limits.stopped_by(error, *called)
            return False
        except (Diverged, MirError):
            return False
        finally:
            self.allowance.steps -= max(granted - m.steps_left - extra, 0)
        return True

    def _call(
        self,
        scenario: Scenario,
        ending: Ending,
        function: Function,
        arguments: Callable[[], dict[int, Value]],
    ) -> tuple[Scenario | None, Scenario | None]:
        m, calls, cuts = self.machine, [], self.machine.cuts
        job = CHECK if ending is Ending.REPEAT else FOLLOW_UP
        if ending is Ending.METHOD and owning_iterator(m.program, function):
            job = MOVE
        if not self._resume(
            scenario, job, lambda: calls.append(activate(m, function, arguments())), [function]
        ):
            return None, None
        after = self._after(scenario, ending, calls[0].returned, calls[0])
        if after and m.cuts > cuts and _frees_some(scenario.state, after.state):
            after.within_bounds = after.state.path.since(scenario.state.path)
        return after, self._after(scenario, Ending.UNWIND, calls[0].unwound, calls[0])

    def _after(
        self, scenario: Scenario, ending: Ending, state: State | None, call: Activation
    ) -> Scenario | None:
        roots = [*scenario.roots, *self.machine.statics.values()]
        if state is None:
            return None
        return Scenario(ending, state, self.machine.events, roots, scenario.later, call, self.allowance)

    @_once
    def repeat(self, scenario: Scenario) -> tuple[Scenario | None, Scenario | None]:
        """Calls the function again on the same receiver, with other arguments. It returns or unwinds."""
        m, first = self.machine, self.first
        if self.function.kind != "fn" or is_main(m.program, self.function):
            return None, None

        def arguments() -> dict[int, Value]:
            receivers = [n for n, ty in enumerate(first.arg_types) if self._is_receiver(ty)]
            changed = [
                n
                for n in receivers
                if any(to.obj in scenario.state.memory for _, to in m.targets(first.args[n]))
            ]
            given = {n: first.args[n] for n in [*receivers[:1], *changed]}
            if first.arg_types[:1] == [first.result_type] and m.types.is_own_type(first.result_type):
                given[0] = m.state.memory.pop(first.result, MOVED)  # A builder.
            elif any(map(is_reference, parts(first.result_type))):
                m.state.memory.pop(first.result, None)
            return given

        return self._call(scenario, Ending.REPEAT, self.function, arguments)

    def _is_receiver(self, ty: Type) -> bool:
        return (is_reference(peel(ty)) or is_raw_pointer(ty)) and self.machine.types.is_own_type(pointee(ty))

    @_once
    def call_method(
        self, scenario: Scenario, method: Function, receiver: Address | None, present: Term
    ) -> Scenario | None:
        """`present` says when the value is at the receiver. A function of a global has none."""
        m = self.machine
        signature = m.program.signature(method)
        types = signature.params if signature else ()
        consumes = receiver is not None and not is_reference(types[0])

        def arguments() -> dict[int, Value]:
            m.assume(present)
            # The user picks these freely, and no invariant of the type binds them.
            given: dict[int, Value] = {
                n: Scalar(terms.integer(vague=False, low=0))
                for n, ty in enumerate(types)
                if is_unsigned(ty) and ty != Primitive("bool")
            }
            if receiver is not None:
                given[0] = m.load(receiver) if consumes else pointer_to(receiver)
                if consumes:
                    m.store(receiver, MOVED)
            return given

        after, _ = self._call(scenario, Ending.METHOD, method, arguments)
        if after and owning_iterator(m.program, method):
            # The check of that method sees to the blocks, but not to elements that it never names.
            after.state.settled |= {each: TRUE for each in after.state.settled if not fills_slot(each)}
        if after and not consumes and any(map(is_reference, parts(after.last_call.result_type))):
            after.state.memory.pop(after.last_call.result, None)
        return after

    @_once
    def drop(self, scenario: Scenario, owners: tuple[Obj, ...]) -> Scenario | None:
        """Drops the last result and then the owners, whose memory holds nothing from then on."""
        m = self.machine

        def tear_down() -> None:
            for obj in dict.fromkeys([scenario.last_call.result, *owners]):
                if obj.kind != "result" or obj in m.state.memory:
                    destructors.destroy(m, Address(obj), obj.ty)
            last = scenario.last_call
            for obj in [*owners, last.result] if owning_iterator(m.program, last.function) else owners:
                m.raise_flag(obj, TRUE)

        cuts, reclaims = m.cuts, m.reclaims
        drops = dict.fromkeys(
            filter(None, (m.program.drop_of(name_of(part)) for obj in owners for part in parts(obj.ty)))
        )
        large = (size for size in map(m.program.size, drops) if size > limits.SCENARIO_STEPS.value / 2)
        extra = min(sum(large) * limits.STEPS_PER_DROP_STATEMENT, limits.FUNCTION_STEPS.value)
        last = scenario.last_call.function
        called = drops if scenario is self.returned and drops else [last]
        if not self._resume(scenario, TEARDOWN, tear_down, called, extra):
            return None
        freeing = m.reclaims > reclaims or _frees_some(scenario.state, m.state)
        bounded = m.state.path.since(scenario.state.path) if m.cuts > cuts and freeing else TRUE
        roots = [*scenario.roots, *m.statics.values()]
        return Scenario(
            Ending.DROP, m.state, m.events, roots, scenario.later, scenario.last_call, self.allowance, bounded
        )


def optional_scenarios(
    check: Check, function: Function, built: tuple[int, Function | None] | None = None
) -> Scenarios | None:
    """The scenarios of a function that is run for the sake of another verdict, if it can be run."""
    try:
        return Scenarios(check, function, built, optional=True)
    except (OverBudget, RecursionError) as error:
        limits.stopped_by(error, (built and built[1]) or function)
    except (Diverged, MirError):
        pass
    return None


def _frees_some(before: State, after: State) -> bool:
    return any(after.settled[release] is not settled for release, settled in before.settled.items())
