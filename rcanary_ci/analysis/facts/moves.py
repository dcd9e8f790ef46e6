"""Which of a body's drops are real, and where an owner is moved to.

MIR is read before drop elaboration, so it still drops the locals that were moved from.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from rcanary_ci.analysis.facts.control import ControlFlow
from rcanary_ci.analysis.stdlib.entries import GIVING_UP
from rcanary_ci.analysis.stdlib.functions import describe
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import assignments, successors
from rcanary_ci.mir.ir.graphs import reached


class Moves(ControlFlow):
    def is_real(self, block: int) -> bool:
        """Whether the place that ends this block with a drop can hold a value there."""
        drop = self.body.blocks[block].terminator
        assert isinstance(drop, ops.Drop)
        if any(isinstance(step, ops.Deref) for step in drop.place.projections):
            return True
        return bool(self._filled[block] >> drop.place.local & 1)

    @cached_property
    def _filled(self) -> dict[int, int]:
        """For each block, the locals that may hold a value at its terminator, as bits."""
        blocks = self.body.blocks
        effects = {number: _fills_and_empties(blocks[number]) for number in self.order}
        entering = defaultdict(int, {0: (1 << self.body.arg_count + 1) - 2})
        filled: dict[int, int] = {}
        changed = True
        while changed:
            changed = False
            for number in self.order:
                fills, empties = effects[number]
                state = entering[number] & ~empties | fills
                if filled.get(number) == state:
                    continue
                filled[number], changed = state, True
                terminator = blocks[number].terminator
                if isinstance(terminator, ops.Drop) and not terminator.place.projections:
                    state &= ~(1 << terminator.place.local)
                elif isinstance(terminator, ops.Call):
                    state &= ~_moved(terminator.args)
                for target in successors(terminator):
                    returns = isinstance(terminator, ops.Call) and target == terminator.target
                    entering[target] |= state | (1 << terminator.destination.local if returns else 0)  # type: ignore[union-attr]
        return filled

    @cached_property
    def _moved_from(self) -> dict[int, list[int]]:
        """For each local, those whose value, or a part of it, it is given."""
        sources = defaultdict(list)
        for statement in assignments(self.body):
            match statement:
                case ops.Assign(ops.Place(local, ()), ops.Use(ops.Move(place)) | ops.Cast(ops.Move(place))):
                    if ops.Deref() not in place.projections:
                        sources[local].append(place.local)
        return sources

    def earlier_homes(self, local: int) -> set[int]:
        """The local, and those that its value was in before."""
        return set(reached([local], lambda each: self._moved_from.get(each, ())))

    def calls(self) -> Iterator[tuple[int, ops.Call]]:
        for number in self.order:
            if isinstance(call := self.body.blocks[number].terminator, ops.Call):
                yield number, call

    @cached_property
    def given_up_again(self) -> dict[int, list[int]]:
        """For each call that gives an owner, the calls that release that same owner."""
        made = {call.destination.local: n for n, call in self.calls() if not call.destination.projections}
        found = defaultdict(list)
        for number, call in self.calls():
            gives_up = isinstance(call.callee, ops.FnRef) and describe(call.callee).effect in GIVING_UP
            if gives_up and isinstance(owner := call.args[0], ops.Move):
                for home in self.earlier_homes(owner.place.local) & made.keys():
                    found[made[home]].append(number)
        return found


def _moved(operands: tuple[ops.Operand, ...]) -> int:
    """Moving the payload out of a variant is taken to empty the enum, as it does with `Option`."""
    places = (operand.place for operand in operands if isinstance(operand, ops.Move))
    whole = (p for p in places if not p.projections or isinstance(p.projections[0], ops.Downcast))
    return sum({1 << place.local for place in whole})


def _fills_and_empties(block: ops.Block) -> tuple[int, int]:
    fills = empties = 0
    for statement in block.statements:
        if isinstance(statement, ops.StorageDead):
            gone, made = 1 << statement.local, 0
        else:
            value = statement.value
            operands = getattr(value, "operands", ()) or (getattr(value, "operand", None),)
            gone, made = _moved(operands), 1 << statement.place.local  # type: ignore[arg-type]
        fills, empties = fills & ~gone | made, empties | gone
    return fills, empties
