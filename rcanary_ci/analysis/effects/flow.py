"""What the locals of one body may hold, and what its statements store.

The order of statements is left out: most of MIR's locals are assigned once, and the rest may hold all that
they are ever given. What is stored behind the address of a local counts as part of that local.
"""

from collections import defaultdict
from collections.abc import Iterable

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.effects.resources import Resource
from rcanary_ci.analysis.effects.shapes import Shapes
from rcanary_ci.analysis.effects.summary import (
    ADDRESS,
    LOWERED,
    NUMBER,
    RAISED,
    UNKNOWN,
    Code,
    Escape,
    Free,
    Outside,
    Path,
    Place,
    Receiver,
    Released,
    Static,
    Store,
    Summary,
    Value,
    Variable,
    inside,
    joined,
    marked,
)
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot, steps_of, type_of_operand, type_of_place
from rcanary_ci.analysis.types.shapes import element, is_std, name_of, parts
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import UNIT, Closure, FnPointer, Pointer, Primitive, Type
from rcanary_ci.mir.program import Program
from rcanary_ci.span import Span

_MIXING = frozenset({"BitAnd", "BitOr", "BitXor", "Not", "Rem", "Shl", "Shr", "Offset"})


def places_of(pointer: Value) -> list[Place]:
    return [p for where, p in pointer if not where and not isinstance(p.root, Code) and not p.is_number]


class TooWide(Exception):
    """A value may be at so many places that knowing them says nothing."""


class Flow:
    """`summary` grows with each statement. `freed` has its frees by block, and `stored` stores by span."""

    def __init__(self, program: Program, shapes: Shapes, function: Function) -> None:
        self.program = program
        self.shapes = shapes
        self.function = function
        self.body = program.body(function)
        self.summary = Summary()
        self.freed: defaultdict[int, set[Free]] = defaultdict(set)
        self.stored: defaultdict[Span, set[Place]] = defaultdict(set)
        self.block = 0
        self.span = function.span
        self._read: set[int] = set()
        self._is_behind = True
        self._shapes = [shapes.of(local.ty) for local in self.body.locals]
        self._locals: defaultdict[int, Value] = defaultdict(set)
        for number in range(self.body.arg_count):
            self.add(number + 1, {((), Place(number))})

    def add(self, local: int, value: Value) -> None:
        shape, held = self._shapes[local], self._locals[local]
        if shape.carries and (fresh := value - held) and (fresh := self.shapes.admitted(fresh, shape)):
            held |= fresh
            self._is_behind |= local in self._read
            if not limits.PLACES.allows(len(held)):
                raise TooWide

    def project(self, value: Value, slot: Slot) -> Value:
        return self.shapes.project(value, slot, self.body)

    def begin_pass(self) -> None:
        """Only the last pass counts: before it, a pointer can look as if it led nowhere."""
        self.summary, self._is_behind = Summary(), False
        self.freed.clear()
        self.stored.clear()
        self._read.clear()

    def is_settled(self) -> bool:
        """Whether no local grew after this pass had read it."""
        return not self._is_behind

    def _slots(self, place: ops.Place) -> list[tuple[Slot, Type]]:
        """std's wrappers are not told from what they hold."""
        return [(slot, ty) for slot, ty in steps_of(self.body, place) if slot and not is_std(slot.owner)]

    def read(self, place: ops.Place) -> Value:
        self._read.add(place.local)
        value = self._locals[place.local]
        if not place.projections:
            return value.copy()
        slots = self._slots(place)
        for slot, _ in slots:
            value = self.project(value, slot)
        if slots and slots[-1][0].owner and any(isinstance(part, FnPointer) for part in parts(slots[-1][1])):
            return value | {((), Place(Outside.UNKNOWN, (slots[-1][0],)))}  # Whose vtable it is may be lost.
        return value

    def operand(self, operand: ops.Operand) -> Value:
        if isinstance(operand, ops.Copy | ops.Move):
            value = self.read(operand.place)
            is_loaded_number = operand.place.projections and isinstance(
                type_of_operand(self.body, operand), Primitive
            )
            return marked(value, NUMBER) if is_loaded_number else value
        if isinstance(operand, ops.FnRef):
            return {((), Place(Code(operand)))}
        if isinstance(operand, ops.StaticAddress):
            return {((), Place(Static(operand.name)))}
        if isinstance(operand.ty, Closure) and (closure := self.program.closure(operand.ty)):
            return {((), Place(Code(closure)))}
        if operand.item and name_of(operand.ty) == std.LOCAL_KEY:
            return {((), Place(Static(operand.item)))}
        return (
            {((), Place(Outside.ZERO))}
            if operand.value == 0 and self.shapes.of(operand.ty).carries
            else set()
        )

    def _is_in_local(self, place: ops.Place) -> bool:
        is_pointer = isinstance(self.body.locals[place.local].ty, Pointer)
        return not (is_pointer and place.projections)

    def _path(self, place: ops.Place) -> Path:
        return joined((), tuple(slot for slot, _ in self._slots(place)))

    def assign(self, place: ops.Place, value: Value) -> None:
        if self._is_in_local(place):
            self.add(place.local, inside(value, self._path(place)) if place.projections else value)
        if any(isinstance(step, ops.Deref) for step in place.projections):
            self.store(self.read(place), value, known=self._is_in_local(place))

    def store(self, pointer: Value, value: Value, *, known: bool = False) -> None:
        """`known` says that the pointer leads to a local."""
        targets = places_of(pointer)
        if not targets and not known:
            self.escape({pair for pair in value if isinstance(pair[1].root, Released)}, Receiver.UNSEEN)
        for into in targets:
            if isinstance(into.root, Variable):
                self.add(into.root.local, inside(value, into.path))
            elif into.root is not Outside.ZERO:
                self.stored[self.span].add(into)
                stores = (Store(Place(into.root, joined(into.path, where)), what) for where, what in value)
                self.summary.stores.update(filter(_is_telling, stores))
        if not limits.STORES.allows(len(self.summary.stores)):
            raise TooWide

    def free(self, resources: Iterable[Resource], pointer: Value, *, repeated: bool) -> None:
        known = (place for place in places_of(pointer) if not isinstance(place.root, Variable))
        places = [place for place in known if place.root is not Outside.ZERO] or [UNKNOWN]
        frees = {Free(resource, place, repeated) for resource in resources for place in places}
        self.summary.frees |= frees
        self.freed[self.block] |= frees

    def escape(self, value: Value, to: Receiver) -> None:
        self.summary.escapes.update(Escape(place, to) for _, place in exported(value))

    def evaluate(self, statement: ops.Assign) -> None:
        place, self.span = statement.place, statement.span
        if place.projections or self._shapes[place.local].carries:
            self.assign(place, self._rvalue(statement.value, place))

    def _rvalue(self, rvalue: ops.Rvalue, destination: ops.Place) -> Value:
        if isinstance(rvalue, ops.Cast):
            return converted(
                self.operand(rvalue.operand), type_of_operand(self.body, rvalue.operand), rvalue.ty
            )
        if isinstance(rvalue, ops.Use | ops.Repeat):
            return self.operand(rvalue.operand)
        if isinstance(rvalue, ops.AddressOf):
            value = self.read(rvalue.place)
            if self._is_in_local(rvalue.place):
                return value | {((), Place(Variable(rvalue.place.local), self._path(rvalue.place)))}
            return value
        if isinstance(rvalue, ops.Operation):
            return self._arithmetic(rvalue)
        if isinstance(rvalue, ops.Aggregate):
            return self._aggregate(rvalue, type_of_place(self.body, destination))
        return set()

    def _arithmetic(self, operation: ops.Operation) -> Value:
        operator = operation.operator.removesuffix("WithOverflow")
        operands = [self.operand(each) for each in operation.operands]
        if operator == "Add":
            return marked(operands[0] | operands[1], RAISED)
        if operator == "Sub":
            return marked(operands[0], LOWERED)
        if operator not in _MIXING:
            return set()
        mixed = operands[0] | operands[-1] if operator.startswith("Bit") else operands[0]
        return {pair for pair in mixed if pair[1].root is not Outside.ZERO}

    def _aggregate(self, aggregate: ops.Aggregate, ty: Type) -> Value:
        has_fields = not is_std(name_of(ty)) and element(ty) == element(UNIT) and not isinstance(ty, Pointer)
        value: Value = set()
        for position, operand in enumerate(aggregate.operands):
            slot = Slot(name_of(ty), aggregate.variant or "", aggregate.union_field or position)
            part = self.operand(operand)
            if name_of(ty) and has_fields:
                part = {
                    pair
                    for pair in part
                    if not isinstance(pair[1].root, Code) and pair[1].root is not Outside.ZERO
                }
            value |= inside(part, (slot,) if has_fields else ())
        if aggregate.closure:
            value.add(((), Place(Code(self.program.function(aggregate.closure)))))
        return value

    def finish(self) -> Summary:
        result = self._locals[0]
        self.summary.returns = {pair for pair in result if not isinstance(pair[1].root, Variable | Code)}
        return self.summary

    def blurred(self, frees: Iterable[Resource]) -> Summary:
        """Only what it frees is kept. Everything that it has may go anywhere."""
        arguments = [Place(number) for number in range(self.body.arg_count)]
        released = {
            Place(p.root) for value in self._locals.values() for _, p in value if isinstance(p.root, Released)
        }
        return Summary(
            returns={((), place) for place in arguments},
            frees={Free(resource, UNKNOWN, True) for resource in frees},
            escapes={Escape(place, Receiver.UNSEEN) for place in (*arguments, *released)},
        )


class BlindFlow(Flow):
    """Every local may be anything, and only closures are told apart."""

    def add(self, local: int, value: Value) -> None:
        self._locals[local] |= {pair for pair in value if isinstance(pair[1].root, Code) and not pair[0]}

    def read(self, place: ops.Place) -> Value:
        return super().read(place) | {((), UNKNOWN)}

    def store(self, pointer: Value, value: Value, *, known: bool = False) -> None:
        pass


def converted(value: Value, source: Type, target: Type) -> Value:
    if isinstance(source, Primitive) and not isinstance(target, Primitive):
        return marked(value, ADDRESS)
    return value


def _is_telling(store: Store) -> bool:
    """Of a number, only that a counter changes matters, or that it may be an address."""
    into, what = store
    if isinstance(what.root, Variable | Code) or into == what:
        return False
    if isinstance(into.root, Released):
        return isinstance(what.root, int | Released) and not what.is_number
    is_changed = what.path[-1:] in ((RAISED,), (LOWERED,))
    return not is_changed or not into.fields or not what.fields or into.fields[-1] == what.fields[-1]


def exported(value: Value) -> Value:
    """What a caller can make sense of."""
    return {pair for pair in value if isinstance(pair[1].root, int | Static | Released)}
