"""Follows every path of a body, and of the members' functions that it calls, until no new state appears."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache

from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.matching import fit, walk
from rcanary_ci.mir.ir.types import Closure, Opaque, Param, Pointer, Tuple, Type
from rcanary_ci.mir.program import Program
from rcanary_ci.repair.safety import data, foreign, ownership
from rcanary_ci.repair.safety.drops import drop, drop_newly
from rcanary_ci.repair.safety.edit import Edit, OverBudget, Unbuilt, Unsafe
from rcanary_ci.repair.safety.liveness import live_variables
from rcanary_ci.repair.safety.machine import Frame, Invocation, Observed, Outcome
from rcanary_ci.repair.safety.memory import (
    MOVED,
    UNKNOWN,
    Address,
    Memory,
    Number,
    Record,
    Value,
    cells_in,
)
from rcanary_ci.repair.safety.statements import Evaluator
from rcanary_ci.repair.safety.traits import Trait, Types

# This bounds both time and memory: a block is charged for its statements, and for the cells of the one state
# that it leaves in the table of those seen.
MOST_STEPS = 150_000
_STEPS_OF_A_STATEMENT = 4
_DEEPEST = 8
# A callee that is given nothing that is tracked is followed for its result only if it is this small.
_SMALL = 300
_CALLS_OF_CLOSURES = ("std::ops::Fn::call", "std::ops::FnMut::call_mut", "std::ops::FnOnce::call_once")


class Index:
    """What is worked out once for a crate. `dropped` are the types that have a function named `drop`."""

    def __init__(
        self, program: Program, unbuilt: Unbuilt, is_borrower: Callable[[str], bool], dropped: Collection[str]
    ) -> None:
        self.program = program
        self.unbuilt = unbuilt
        self.is_borrower = is_borrower
        self.types = Types(program, unbuilt, dropped)
        self.live = cache(live_variables)
        self.symbols = cache(lambda: {each.path: each.link_name for each in program.foreign_declarations()})
        self.exported = cache(self._find_exported)

    def _find_exported(self) -> dict[tuple[str, str], Function]:
        functions = (each for each in self.program.functions() if self.program.declaration(each).exported)
        return {(each.crate, each.id.rpartition("::")[2]): each for each in functions}


class Interpreter:
    """Every call of a function in `required` has to be followed, since it is safe only for some arguments."""

    def __init__(self, index: Index, edit: Edit, required: Collection[Function], steps: int) -> None:
        self.program = index.program
        self.edit = edit
        self.observed = Observed()
        self.steps_left = steps
        self._index = index
        self._required = required

    def is_borrower(self, callee: ops.FnRef) -> bool:
        return self._index.is_borrower(callee.path)

    def run(self, frame: Frame, memory: Memory, args: Sequence[Value]) -> list[Outcome]:
        evaluator = Evaluator(frame, self.edit, self._note_mention)
        for number, value in enumerate(args, 1):
            evaluator.assign(memory, ops.Place(number), value)
        live, outcomes = self._index.live(frame.body), {}
        work, seen = [(0, memory)], set()
        while work:
            number, memory = work.pop()
            self._forget(memory, frame.depth, live[number])
            if (state := (number, memory.key())) in seen:
                continue
            seen.add(state)
            block = frame.body.blocks[number]
            self._spend(_STEPS_OF_A_STATEMENT * (1 + len(block.statements)) + len(memory.cells))
            for statement in block.statements:
                evaluator.execute(memory, statement)
            for target, after in self._leave(evaluator, number, memory):
                if isinstance(target, int):
                    work.append((target, after))
                else:
                    returned = after.cells.get((frame.depth, 0))
                    result = (returned.value if returned else UNKNOWN) if target == "return" else None
                    self._forget(after, frame.depth, (), result or UNKNOWN)
                    if result and frame.function in self.edit.functions and not self.edit.field:
                        _check_nothing_dangles(after, result)
                    outcomes[after.key(), result] = Outcome(after, result)
        return list(outcomes.values())

    def _spend(self, steps: int) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            raise OverBudget("it has too many paths to check")

    def _forget(self, memory: Memory, depth: int, live: Collection[int], *roots: Value) -> None:
        memory.cells = {key: cell for key, cell in memory.cells.items() if key[0] != depth or key[1] in live}
        memory.collect(*roots)

    def _leave(self, at: Evaluator, number: int, memory: Memory) -> Iterator[tuple[int | str, Memory]]:
        """Each next block, or else "return" or "unwind"."""
        block = at.frame.body.blocks[number]
        match block.terminator:
            case ops.Goto(target):
                yield target, memory
            case ops.Switch() as switch:
                yield from ((target, memory.copy()) for target in _targets(at, block, switch, memory))
            case ops.Exit(kind) if kind in ("return", "resume", "cancel"):
                yield "return" if kind == "return" else "unwind", memory
            case ops.Assert(target=target, unwind=unwind):
                at.refuse_if_new("may panic")
                yield _unwinding(unwind), memory.copy()
                yield target, memory
            case ops.Drop(place, target, unwind):
                runs_code = memory.types.has(at.type_of(place), Trait.RUNS_CODE)
                for after in self._drop(at, place, memory):
                    if runs_code and not block.cleanup:
                        yield _unwinding(unwind), after.copy()
                    yield target, after
            case ops.Call() as call:
                for after, value in self._call(at, call, f"{at.frame.function.id} {number}", memory):
                    if value is None and not block.cleanup:
                        yield _unwinding(call.unwind), after
                    elif value is not None and call.target is not None:
                        at.assign(after, call.destination, value)
                        yield call.target, after
            case ops.Yield(destination, target, cancelled):
                yield _unwinding(cancelled), memory.copy()
                at.assign(memory, destination, UNKNOWN)
                yield target, memory
            case ops.InlineAsm():
                raise Unsafe("assembly may do anything to it")

    def _drop(self, at: Evaluator, place: ops.Place, memory: Memory) -> list[Memory]:
        ty = at.type_of(place)
        variable = memory.cells.get((at.frame.depth, place.local))
        is_gone = variable is None or variable.value == MOVED
        if is_gone or not memory.types.has(ty, Trait.DROPS):
            return [memory]
        location = at.locate(memory, place)
        is_pinned = not isinstance(location, Address) or memory.is_pointed_at(location.cell)
        value = memory.take(location, ty, leaving=UNKNOWN if at.is_behind_a_pointer(place) else MOVED)
        if at.frame.is_new or at.is_owner(place):
            drop_newly(self, memory, value, ty)
            return [memory]
        return drop(self, at.frame, memory, value, ty, is_pinned=is_pinned)

    # Calls

    def _call(self, at: Evaluator, call: ops.Call, site: str, memory: Memory) -> list[Outcome]:
        frame = at.frame
        callee = call.callee if isinstance(call.callee, ops.FnRef) else at.operand(memory, call.callee)
        callee = at.instance(callee) if isinstance(callee, ops.FnRef) else ops.FnRef("")
        invocation = Invocation(
            frame,
            memory,
            callee,
            [at.operand(memory, each) for each in call.args],
            [at.operand_type(each) for each in call.args],
            at.type_of(call.destination),
            site,
            frame.is_new or (frame.function in self.edit.functions and call.span in self.edit.new_calls),
            from_macro=call.expansion is not None and call.expansion.path.endswith("alloc/src/macros.rs"),
        )
        outcomes = self._dispatch(call, invocation) if callee.path else None
        if outcomes is None:
            self._note_mention(callee)
        return invocation.unknown() if outcomes is None else outcomes

    def _dispatch(self, call: ops.Call, invocation: Invocation) -> list[Outcome] | None:
        callee, program = invocation.callee, self.program
        function = program.resolve(callee)
        if self._index.unbuilt.changes_callee(call, function):
            return None
        if function is None and program.is_foreign(callee):
            symbol = self._index.symbols().get(callee.path, callee.name)
            function = self._index.exported().get((invocation.frame.function.crate, symbol))
            if function is None:
                return foreign.call_foreign(self, invocation, symbol)
        if function is not None:
            return self.follow(function, invocation) if self._matters(function, invocation) else None
        if callee.path in _CALLS_OF_CLOSURES:
            return self._call_closure(invocation)
        model = ownership.MODELS.get(callee.path)
        outcomes = model(self, invocation) if model else None
        return data.compute(self, invocation) if outcomes is None else outcomes

    def _matters(self, function: Function, call: Invocation) -> bool:
        if function in self._required or call.is_new or cells_in(*call.args):
            return True
        return not call.memory.types.is_flat(call.result) and self.program.size(function) <= _SMALL

    def _call_closure(self, call: Invocation) -> list[Outcome] | None:
        ty, args, types = call.callee.self_type, call.args[1], call.types[1]
        function = self.program.closure(ty) if isinstance(ty, Closure) else None
        signature = self.program.signature(function) if function else None
        if not (function and signature and isinstance(args, Record) and isinstance(types, Tuple)):
            return None
        if isinstance(signature.params[0], Pointer) != isinstance(call.types[0], Pointer):
            return None
        spread = replace(call, args=[call.args[0], *args.fields], types=[call.types[0], *types.items])
        return self.follow(function, spread)

    def follow(self, function: Function, call: Invocation) -> list[Outcome] | None:
        caller = call.frame
        is_readable = self.program.is_own(function) and not self._index.unbuilt.changes_body(function)
        if not is_readable or caller.depth >= _DEEPEST or function in caller.stack():
            return None
        try:
            body = self.program.body(function)
        except MirError:
            return None
        if body.arg_count != len(call.args):
            return None
        frame = Frame(function, body, _bindings(body, call), caller, caller.depth + 1, call.is_new)
        return self.run(frame, call.memory, call.args)

    def _note_mention(self, callee: ops.FnRef) -> None:
        """Unknown code may now call it."""
        for function in self.program.implementations(callee) if self._required and callee.path else ():
            if function in self._required:
                raise Unsafe(f"`{self.program.name(function)}` is called in a way that is not followed")


def root_frame(index: Index, function: Function) -> Frame:
    if index.unbuilt.changes_body(function):
        raise Unsafe(f"`{index.program.name(function)}` has code that this build leaves out")
    try:
        return Frame(function, index.program.body(function), {}, None, 0, is_new=False)
    except MirError as error:
        raise Unsafe(f"the MIR of `{index.program.name(function)}` cannot be read") from error


def _check_nothing_dangles(memory: Memory, result: Value) -> None:
    """Even if today's callers would not follow the pointer. Only their own variables may still hold one."""
    held = (
        cell.value
        for cell in memory.cells.values()
        if cell.kind != "variable" or isinstance(cell.value, Record)
    )
    for key in cells_in(result, *held):
        if (cell := memory.cells.get(key)) and cell.condemned and cell.freed:
            raise Unsafe("a pointer to it would outlast the free")


def _bindings(body: ops.Body, call: Invocation) -> dict[str, Type]:
    """A parameter that the call does not show stands for a type that equals no other."""
    bindings: dict[str, Type] = {}
    for local, ty in zip(body.locals, (call.result, *call.types), strict=False):
        fit(local.ty, ty, bindings)
    names = (part.name for local in body.locals for part in walk(local.ty) if isinstance(part, Param))
    return {name: bindings.get(name, Opaque(name)) for name in names}


def _targets(at: Evaluator, block: ops.Block, switch: ops.Switch, memory: Memory) -> list[int]:
    """A test of a literal may come from `cfg!`, so it goes both ways."""
    last = block.statements[-1] if block.statements else None
    value = at.operand(memory, switch.operand)
    is_literal = isinstance(switch.operand, ops.Constant) or (
        isinstance(last, ops.Assign)
        and isinstance(last.value, ops.Use)
        and isinstance(last.value.operand, ops.Constant)
    )
    cases = dict(switch.cases)
    if is_literal or not isinstance(value, Number):
        return [*cases.values(), switch.otherwise]
    if value.value is None:
        return [*(target for case, target in switch.cases if case != 0), switch.otherwise]
    return [cases.get(value.value, switch.otherwise)]


def _unwinding(target: int | None) -> int | str:
    return "unwind" if target is None else target
