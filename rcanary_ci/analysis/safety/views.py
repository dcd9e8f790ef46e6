"""Follows what borrows from an allocation through code that has no model, such as `text.split(',').next()`.

The run's values lose sight of such a borrow, and its lifetime is erased. So it is followed by type alone:
whatever is made from a view, and can hold a reference, is a view too.
"""

from collections.abc import Iterable, Iterator

from rcanary_ci.analysis.execution import statements
from rcanary_ci.analysis.execution.access import scalar
from rcanary_ci.analysis.execution.ledger import Frame
from rcanary_ci.analysis.execution.machine import Machine
from rcanary_ci.analysis.execution.state import State
from rcanary_ci.analysis.execution.values import Obj, Scalar, Value
from rcanary_ci.analysis.logic.terms import FALSE, Term, either
from rcanary_ci.analysis.safety import trust
from rcanary_ci.analysis.types.fields import type_of_place
from rcanary_ci.mir.ir import ops

# The allocations that a value may borrow from, and when.
Borrows = dict[Obj, Term]


class Views:
    def __init__(self, machine: Machine) -> None:
        self._m = machine
        self._viewed: dict[Obj, dict[Obj, None]] = {}

    def __bool__(self) -> bool:
        return bool(self._viewed)

    def held(self, state: State) -> Iterator[tuple[Obj, Obj, Term]]:
        """Each holder of a view, what it borrows from, and when."""
        for holder, viewed in self._viewed.items():
            yield from ((holder, obj, state.flags.get((holder, obj), FALSE)) for obj in viewed)

    def of(self, holders: Iterable[Obj]) -> Borrows:
        found: Borrows = {}
        for holder in holders:
            add(found, {obj: self._m.flag((holder, obj)) for obj in self._viewed.get(holder, ())})
        return found

    def read(self, frame: Frame, places: Iterable[ops.Place]) -> Borrows:
        variables = [statements.local_object(frame, place.local) for place in places]
        values = (self._m.state.content(variable) for variable in variables)
        return self.of([*variables, *(obj for value in values for obj in _behind(value))])

    def assign(self, frame: Frame, place: ops.Place, borrows: Borrows) -> None:
        variable = statements.local_object(frame, place.local)
        for obj in () if place.projections else self._viewed.get(variable, ()):
            self._m.state.flags.pop((variable, obj), None)
        if borrows and trust.can_borrow(self._m.program, type_of_place(frame.body, place)):
            through = ops.Deref() in place.projections
            self.put(
                _behind(self._m.state.content(variable), lazily=True) if through else [variable], borrows
            )

    def store(self, container: Value, borrows: Borrows) -> None:
        self.put(_behind(container, lazily=True), borrows)

    def put(self, holders: Iterable[Obj], borrows: Borrows) -> None:
        for holder in holders:
            for obj, guard in borrows.items():
                self._viewed.setdefault(holder, {})[obj] = None
                self._m.raise_flag((holder, obj), guard)


def add(borrows: Borrows, more: Borrows) -> None:
    for obj, guard in more.items():
        if guard is not FALSE:
            borrows[obj] = either(borrows.get(obj, FALSE), guard)


def places_read(value: ops.Rvalue | ops.Call) -> list[ops.Place]:
    match value:
        case ops.AddressOf(place):
            return [place]
        case ops.Use(operand) | ops.Cast(operand) | ops.Repeat(operand):
            operands: Iterable[ops.Operand] = [operand]
        case ops.Aggregate(operands=operands):
            pass
        case ops.Call(callee=callee, args=args):
            operands = [callee, *args]
        case _:
            return []
    return [each.place for each in operands if isinstance(each, ops.Copy | ops.Move)]


def _behind(pointer: Value, *, lazily: bool = False) -> list[Obj]:
    return [to.obj for _, to in scalar(pointer).targets] if lazily or isinstance(pointer, Scalar) else []
