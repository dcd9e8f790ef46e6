"""A run that cuts fewer corners than the check for leaks may: a path left out there can only hide a leak."""

from collections.abc import Iterable, Iterator

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution.access import REST, merge, presence
from rcanary_ci.analysis.execution.interpreter import Exits, Interpreter, Pending
from rcanary_ci.analysis.execution.job import CHECK
from rcanary_ci.analysis.execution.ledger import Frame
from rcanary_ci.analysis.execution.machine import Environment
from rcanary_ci.analysis.execution.schedule import Loop
from rcanary_ci.analysis.execution.state import join
from rcanary_ci.analysis.execution.values import MOVED, Address, Record, Value
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term, negate
from rcanary_ci.analysis.safety.log import Hazard, Log
from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import successors
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Type

_STEPS = 40_000
_CALLEE_STEPS = 20_000
_MORE_PASSES = 4


class Thorough(Interpreter):
    """It follows every call and every panic. A branch to a `forced` block is taken whatever its test says."""

    def __init__(self, environment: Environment, forced: frozenset[int]) -> None:
        super().__init__(environment, CHECK, _STEPS, limits.CALL_DEPTH.value)
        self.callee_steps = _CALLEE_STEPS
        self.log = Log()
        # Blocks go by their identity.
        self.visited: dict[Function, set[int]] = {}
        self._forced = forced

    def left_for_later_iterations(self) -> frozenset[int]:
        """The blocks in loops, or just after them, that no pass reached: `if index == 40`, say."""
        found = set()
        for function, visited in self.visited.items():
            blocks = self.program.body(function).blocks
            for loop in (step for step in self.bodies.schedule(function) if isinstance(step, Loop)):
                found |= {id(blocks[n]) for n in (*_blocks_of(loop), *loop.exits) if not blocks[n].cleanup}
            found -= visited
        return frozenset(found)

    def matters(self, *values: Value) -> bool:
        return True

    def has_released(self) -> bool:
        return True

    def note(self, *_: object, **__: object) -> None:
        """No witness is told."""

    def load(self, address: Address, ty: Type = UNKNOWN_TYPE) -> Value:
        """An element that was taken out of its run on some paths is not dropped with the run on those."""
        value = super().load(address, ty)
        if address.path and isinstance(key := address.path[-1], Term):
            run = super().load(Address(address.obj, address.path[:-1]))
            if isinstance(run, Record) and REST in run.fields and key in run.fields:
                return merge(presence(run.fields[key]), value, MOVED)
        return value

    def _run_block(self, frame: Frame, block: ops.Block, pending: Pending, exits: Exits) -> None:
        self.visited.setdefault(frame.function, set()).add(id(block))
        super()._run_block(frame, block, pending, exits)

    def _switch(self, frame: Frame, switch: ops.Switch, pending: Pending) -> None:
        on_variant = isinstance(switch.operand, ops.Move) and switch.operand.place.local in frame.tested
        for target in () if on_variant else successors(switch):
            if id(frame.body.blocks[target]) in self._forced:
                later = terms.boolean(vague=False)
                pending.setdefault(target, []).append(self.state.fork(later))
                self.assume(negate(later))
        super()._switch(frame, switch, pending)

    def _run_loop(self, frame: Frame, loop: Loop, pending: Pending, exits: Exits) -> None:
        """A loop that is cut off goes on, with its counters forgotten, until each block was reached."""
        known = len(exits.looping)
        super()._run_loop(frame, loop, pending, exits)
        if len(exits.looping) == known or not loop.exits:
            return
        cut, blocks = exits.looping[-1], [*_blocks_of(loop), *loop.exits]
        for done in range(_MORE_PASSES):
            # What a block does is seen after the loop only if another pass follows it.
            last = not self._unreached(frame, blocks, pending)
            self.state = cut
            if done and not last:
                self._skip_iterations(frame, loop, freeing=False)
            pending[loop.header] = [self.state]
            self._run_steps(frame, loop.steps, pending, exits)
            if loop.header not in pending:
                return
            cut = join(pending.pop(loop.header))
            if last:
                return
        if self._unreached(frame, loop.exits, pending):
            self.log.hazards.append(Hazard(cut.path.term, "a loop is too long to follow", frame.span))

    def _unreached(self, frame: Frame, numbers: Iterable[int], pending: Pending) -> bool:
        blocks = (frame.body.blocks[number] for number in numbers if number not in pending)
        real = (b for b in blocks if not b.cleanup and not isinstance(b.terminator, ops.Exit))
        return any(id(block) not in self.visited[frame.function] for block in real)


def _blocks_of(loop: Loop) -> Iterator[int]:
    for step in loop.steps:
        yield from _blocks_of(step) if isinstance(step, Loop) else [step]
