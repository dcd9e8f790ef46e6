"""Runs MIR symbolically, and so writes the constraints of the leak-free model.

All paths through a body run at once: a branch forks the state under its condition, and a join merges
the states again, so the work grows with the size of the body and not with the number of its paths.
Loops are unrolled and recursion is cut off. A path that runs past either bound gives no verdict, so the
bounds can hide a leak but cannot invent one. docs/model.md lists the departures from the paper.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution import calls, destructors, generics, operators, statements, tokens
from rcanary_ci.analysis.execution.access import scalar, with_field
from rcanary_ci.analysis.execution.events import Event, EventKind, Frame
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.memory import Diverged
from rcanary_ci.analysis.execution.schedule import Loop
from rcanary_ci.analysis.execution.state import Path, State, join
from rcanary_ci.analysis.execution.values import (
    MOVED,
    Address,
    Record,
    Scalar,
    Several,
    Value,
    pointer_to,
    unknown,
)
from rcanary_ci.analysis.facts.functions import short_name
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, Term, negate
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import name_of
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Primitive, Type


@dataclass(slots=True)
class Exits:
    """The states in which a body ends. `looping` ones were cut off at the end of an iteration."""

    returned: list[State] = field(default_factory=list)
    unwound: list[State] = field(default_factory=list)
    cancelled: list[State] = field(default_factory=list)
    looping: list[State] = field(default_factory=list)


Pending = dict[int, list[State]]


class Interpreter(Machine):
    def call_function(self, function: Function, args: list[Value], call: Call | None = None) -> Value:
        return calls.call_function(self, function, args, call)

    def invoke(self, function: Function, args: list[Value], callee: ops.FnRef | None = None) -> Value:
        frame, exits = self.run(function, args, callee)
        for state in exits.unwound:
            for release in state.settled:
                if release.frame is frame:
                    state.settled[release] = TRUE  # Losing it while unwinding is the callee's own finding.
            self._leave(frame, state)
        self.unwound += exits.unwound
        if not exits.returned:
            raise Diverged
        result = self.enter_exit(frame, exits.returned)
        tokens.pass_to_caller(self, frame, short_name(self.program, function))
        return result

    def enter_exit(self, frame: Frame, states: list[State]) -> Value:
        """Goes on from these exits of a finished frame, and gives what it returned."""
        self.state = join(states)
        return self._leave(frame, self.state)

    def _leave(self, frame: Frame, state: State) -> Value:
        result = state.memory.get(frame.locals[0], MOVED) if 0 in frame.locals else MOVED
        for obj in frame.locals.values():
            state.memory.pop(obj, None)
        return result

    def run(
        self, function: Function, args: list[Value], callee: ops.FnRef | None = None
    ) -> tuple[Frame, Exits]:
        body = self.program.body(function)
        frame = Frame(function, body, self.frame, self.depth + 1, function.span)
        frame.bindings = generics.bindings(self, function, callee)
        exits = Exits()
        self.frame = frame
        try:
            for local, value in enumerate(args[: body.arg_count], 1):
                statements.assign(self, frame, ops.Place(local), value)
            self._run_steps(frame, self.bodies.schedule(function), {0: [self.state]}, exits)
        finally:
            self.frame = frame.parent
        if exits.unwound and self.program.declaration(function).abi not in ("Rust", "C-unwind"):
            exits.unwound.clear()  # A panic aborts at the boundary.
        return frame, exits

    def _run_steps(self, frame: Frame, steps: tuple[int | Loop, ...], pending: Pending, exits: Exits) -> None:
        for step in steps:
            if isinstance(step, Loop):
                if step.header in pending:
                    self._run_loop(frame, step, pending, exits)
            elif step in pending:
                states = pending.pop(step)
                self.state = join(states) if len(states) > 1 else states[0]
                try:
                    self._run_block(frame, frame.body.blocks[step], pending, exits)
                except Diverged:
                    continue

    def _run_loop(self, frame: Frame, loop: Loop, pending: Pending, exits: Exits) -> None:
        def ways_out() -> int:
            return sum(len(pending.get(block, ())) for block in loop.exits)

        before, reclaims = ways_out(), self.reclaims
        for done in range(1, limits.LONG_LOOP_PASSES.value + 1):
            activity = len(self.releases), self.reclaims
            self._run_steps(frame, loop.steps, pending, exits)
            if loop.header not in pending:
                return
            if not loop.exits and frame.depth == 0 and done < limits.LOOP_PASSES.value:
                pending[loop.header] = [join(pending[loop.header])]
                exits.looping.append(pending[loop.header][0].fork())
            idle = activity == (len(self.releases), self.reclaims) and frame.depth > 0
            if done >= limits.LOOP_PASSES.value - idle and (ways_out() > before or not loop.exits):
                break
        else:
            limits.LONG_LOOP_PASSES.reach()
            self.state = join(pending.pop(loop.header))
            self._skip_iterations(frame, loop, freeing=self.reclaims > reclaims)
            pending[loop.header] = [self.state]
            self._run_steps(frame, loop.steps, pending, exits)
        if loop.header in pending:
            limits.LOOP_PASSES.reach()
            self.cuts += 1
            exits.looping.append(join(pending.pop(loop.header)))

    def _skip_iterations(self, frame: Frame, loop: Loop, *, freeing: bool) -> None:
        """Forgets a long loop's counters, so that the code after it is reached."""
        for obj in (frame.locals[local] for local in loop.changed_locals if local in frame.locals):
            value = self.state.memory.get(obj)
            if isinstance(obj.ty, Primitive) and value is not None and not self.released_in([value]):
                self.state.memory[obj] = Scalar(terms.blurred())
            elif isinstance(value, Record):
                for key, part in value.fields.items():
                    if isinstance(part, Scalar) and not part.targets:
                        value = with_field(value, key, Scalar(terms.blurred()))
                self.state.memory[obj] = value
        if freeing:
            remaining = tuple(pointer_to(Address(release.item.memory)) for release in self.live_releases())
            self.hand_over("escaped", Several(remaining), "a loop with too many iterations to follow")

    def _run_block(self, frame: Frame, block: ops.Block, pending: Pending, exits: Exits) -> None:
        self.spend(len(block.statements) + 1)
        for statement in block.statements:
            frame.span = statement.span
            if isinstance(statement, ops.StorageDead):
                statements.end_storage(self, frame, statement.local)
                continue
            value = statements.evaluate(self, frame, statement.value, statement.place)
            self._assign(frame, statement.place, value)

        terminator = block.terminator
        frame.span = terminator.span
        if isinstance(terminator, ops.Goto):
            pending.setdefault(terminator.target, []).append(self.state)
        elif isinstance(terminator, ops.Switch):
            self._switch(frame, terminator, pending)
        elif isinstance(terminator, ops.Call | ops.Drop | ops.Assert):
            outer, self.unwound = self.unwound, []
            try:
                self._fallible(frame, terminator, pending)
            finally:
                unwound, self.unwound = self.unwound, outer
                if unwound and not block.cleanup:
                    (
                        exits.unwound
                        if terminator.unwind is None
                        else pending.setdefault(terminator.unwind, [])
                    ).extend(unwound)
        elif isinstance(terminator, ops.Yield):
            if (
                terminator.drop is not None
                and frame.depth == 0
                and self.job.follows_unwinding
                and self.has_released()
            ):
                self._record(EventKind.CANCEL, self.state)
                pending.setdefault(terminator.drop, []).append(self.state)
        elif isinstance(terminator, ops.InlineAsm):
            inputs = tuple(statements.operand(self, frame, source)[0] for source in terminator.inputs)
            self.hand_over("escaped", Several(inputs), "inline assembly")
            for place in terminator.outputs:
                statements.assign(self, frame, place, unknown(statements.locate(self, frame, place)[1]))
            for target in terminator.targets[:1]:
                pending.setdefault(target, []).append(self.state)
        elif terminator.kind in ("return", "resume", "cancel"):
            {"return": exits.returned, "resume": exits.unwound, "cancel": exits.cancelled}[
                terminator.kind
            ].append(self.state)

    def _assign(self, frame: Frame, place: ops.Place, value: Value) -> None:
        if place.local == 0 and self.state.settled:
            self._record(EventKind.RETURN, self.state)
        statements.assign(self, frame, place, value)

    def _record(self, kind: EventKind, state: State) -> None:
        self.events.append(Event(kind, state.path.term, self.frame, self.span))

    def _record_branch(self, path: Path, before: Path, ty: Type, number: int | None) -> None:
        event = Event(EventKind.BRANCH, path.term, self.frame, self.span, self._case_name(ty, number))
        self.events.append(
            event._replace(condition=path.since(before), is_try=name_of(ty) == std.CONTROL_FLOW)
        )

    def _fallible(self, frame: Frame, terminator: ops.Call | ops.Drop | ops.Assert, pending: Pending) -> None:
        if isinstance(terminator, ops.Call):
            self.reached_calls.add(id(terminator))
            self._assign(frame, terminator.destination, calls.call_terminator(self, frame, terminator))
        elif isinstance(terminator, ops.Drop):
            targets, ty = statements.locate(self, frame, terminator.place)
            for guard, address in targets:
                destructors.destroy(self, address, ty, guard if len(targets) > 1 else TRUE)
            if not terminator.place.projections and not frame.locals[terminator.place.local].name:
                self.state.memory.pop(frame.locals[terminator.place.local], None)
        elif not terminator.checks_overflow:
            holds = terms.nonzero(scalar(*statements.operand(self, frame, terminator.condition)).term)
            reason = (
                "this index can be out of bounds" if terminator.checks_bounds else "this can divide by zero"
            )
            self.panic_unless(holds if terminator.expected else negate(holds), reason)
        if terminator.target is not None:
            pending.setdefault(terminator.target, []).append(self.state)

    def _switch(self, frame: Frame, switch: ops.Switch, pending: Pending) -> None:
        value, ty = statements.operand(self, frame, switch.operand)
        term = scalar(value, ty).term
        state, before = self.state, self.state.path
        tested = (
            frame.tested.get(switch.operand.place.local) if isinstance(switch.operand, ops.Move) else None
        )
        choices = [(operators.from_bits(bits, ty), target) for bits, target in switch.cases]
        narrate = bool(state.settled) and term.op != "const"
        # With no other variant left, the last case needs no test, and the conditions cancel at the join.
        fallback: tuple[int | None, int] = (None, switch.otherwise)
        if choices and _is_unreachable(frame.body.blocks[switch.otherwise]):
            fallback = choices.pop()
        for number, target in choices:
            condition: Term = state.path.decide(terms.equal(term, terms.const(number)))
            if condition is FALSE:
                continue
            taken = state if condition is TRUE else state.fork(condition)
            pending.setdefault(target, []).append(taken)
            if narrate:
                self._record_branch(taken.path, before, tested or ty, number)
            if condition is TRUE:
                return
            state.path = Path(state.path, negate(condition))
        pending.setdefault(fallback[1], []).append(state)
        if narrate:
            self._record_branch(state.path, before, tested or ty, fallback[0])

    def _case_name(self, ty: Type, number: int | None) -> str:
        if ty == Primitive("bool"):
            return "false" if number == 0 else "true"
        definition = self.types.encoder.definition(name_of(ty))
        for variant in definition.variants if definition else ():
            if variant.discriminant == number:
                return variant.name
        return "" if number is None or name_of(ty) else str(number)


def _is_unreachable(block: ops.Block) -> bool:
    return isinstance(block.terminator, ops.Exit) and block.terminator.kind == "unreachable"
