"""Where the pointers of one body come from and go to, whatever the order of its statements.

A pointer keeps its identity through casts, references and std's wrappers such as `Option` and `NonNull`.
What it points to is another value. A field of one of the program's types is an end, and a new beginning.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from rcanary_ci.analysis.facts.control import ControlFlow
from rcanary_ci.analysis.stdlib.entries import Effect, Gives, Tag
from rcanary_ci.analysis.stdlib.functions import describe
from rcanary_ci.analysis.types.fields import Slot, steps_of
from rcanary_ci.analysis.types.shapes import is_raw_pointer, is_std, name_of, parts
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import operand_type, project, successors
from rcanary_ci.mir.ir.types import Closure, FnPointer, Opaque, Param, Pointer, Type

_STORING = (Effect.ASSIGN, Effect.SWAP, Effect.WRITE)


@dataclass(frozen=True, slots=True)
class Invocation:
    """A call of a function, or of the closure with that id, made by the terminator of a block."""

    block: int
    callee: ops.FnRef | str


@dataclass(frozen=True, slots=True)
class Argument:
    number: int


@dataclass(frozen=True, slots=True)
class Output:
    """What a call returns, or writes through the argument at `position`."""

    site: Invocation
    position: int | None = None


@dataclass(frozen=True, slots=True)
class Passed:
    site: Invocation
    number: int


@dataclass(frozen=True, slots=True)
class Returned:
    """As the result, or through the argument at `position`."""

    position: int | None = None


@dataclass(frozen=True, slots=True)
class _Address:
    local: int


@dataclass(frozen=True, slots=True)
class _Code:
    callee: ops.FnRef | str


Source = Argument | Output | Slot
Use = Passed | Returned | Slot
# Dictionaries serve as sets here, since they keep their order from run to run.
_Values = dict[Source | _Address | _Code, None]


class Flows:
    """`forgotten` are the types of which the body keeps a value from being dropped.

    `assigned` are the fields that it assigns to, and `read` the pointers through which it looks.
    """

    def __init__(self, body: ops.Body) -> None:
        self._body = body
        self._types = [local.ty for local in body.locals]
        self._values: defaultdict[int, _Values] = defaultdict(dict)
        # For a number or a flag, the values that it was worked out from.
        self._about: defaultdict[int, _Values] = defaultdict(dict)
        self.uses: defaultdict[Source, dict[Use, None]] = defaultdict(dict)
        self.sources: defaultdict[Use, dict[Source, None]] = defaultdict(dict)
        self.sites: dict[Invocation, None] = {}
        self.forgotten: set[str] = set()
        self.assigned: set[Slot] = set()
        self.read: set[Source | _Address | _Code] = set()
        for number in range(body.arg_count):
            self._write(ops.Place(number + 1), {Argument(number): None})
        self._control = ControlFlow(body)
        blocks = [n for n in self._control.order if not body.blocks[n].cleanup]
        self._changed = True
        while self._changed:
            self._changed = False
            for number in blocks:
                self._visit(number, body.blocks[number])
        self._use(self._values[0], Returned())

    def is_optional(self, use: Passed) -> bool:
        """Whether a flag in an argument or a field can skip the call. A test of the pointer is no flag."""
        blocks, pointers = self._body.blocks, self.sources[use].keys()

        starts = (pointer.site.block if isinstance(pointer, Output) else 0 for pointer in pointers)
        leading = self._control.leading_to([use.site.block])
        for number in leading & self._control.following(starts):
            switch = blocks[number].terminator
            if isinstance(switch, ops.Switch) and not leading.issuperset(successors(switch)):
                tested = self._behind(self._operand(switch.operand) | self._about_operand(switch.operand))
                if pointers.isdisjoint(tested) and any(isinstance(v, Argument | Slot) for v in tested):
                    return True
        return False

    def _visit(self, number: int, block: ops.Block) -> None:
        for statement in block.statements:
            if isinstance(statement, ops.Assign):
                self._assign(statement.place, statement.value)
        if isinstance(block.terminator, ops.Call):
            self._call(number, block.terminator)

    def _assign(self, place: ops.Place, value: ops.Rvalue) -> None:
        match value:
            case ops.Use(operand) | ops.Cast(operand) | ops.Repeat(operand):
                self._write(place, self._operand(operand), about=[operand])
            case ops.AddressOf(source):
                self._write(place, self._address_of(source), about=[ops.Copy(source)])
            case ops.Discriminant(source):
                self._write(place, {}, about=[ops.Copy(source)])
            case ops.Operation(operands=operands):
                self._write(place, {}, about=operands)
            case ops.Aggregate(operands, variant, closure=closure):
                owner = name_of(self._type_of(ops.Copy(place)))
                if closure:
                    self._write(place, {_Code(closure): None})
                for index, operand in enumerate(operands):
                    if owner and not is_std(owner):
                        self._use(self._operand(operand), Slot(owner, variant or "", index))
                    else:
                        self._write(place, self._operand(operand))

    def _call(self, block: int, call: ops.Call) -> None:
        args = [self._operand(arg) for arg in call.args]
        callee = call.callee
        if isinstance(callee, ops.FnRef) and is_std(callee.path):
            self._call_std(block, call, callee, args)
            return
        for code in [value for value in self._operand(callee) if isinstance(value, _Code)]:
            site = Invocation(block, code.callee)
            self._enter(site, args, call.destination)
            for number, (arg, values) in enumerate(zip(call.args, args, strict=True)):
                ty = self._type_of(arg)
                if isinstance(ty, Pointer) and ty.mutable and _can_carry(ty.target):
                    self._write_through(values, {Output(site, number): None}, surely=False)

    def _call_std(self, block: int, call: ops.Call, callee: ops.FnRef, args: list[_Values]) -> None:
        """std passes its arguments on: to its result, and to the functions that it is given."""
        entry = describe(callee)
        if entry.effect in (Effect.FORGET, Effect.WRAP) and Tag.UNINIT not in entry.tags:
            self.forgotten.add(name_of(self._type_of(call.args[0])))
        known = [self._behind(values) for values in args]
        data: _Values = {}
        for values in known:
            data |= {} if any(isinstance(value, _Code) for value in values) else values
        for values in known:
            for code in [value for value in values if isinstance(value, _Code)]:
                given = [values, data, data] if isinstance(code.callee, str) else [data]
                self._enter(Invocation(block, code.callee), given, call.destination)
        if Tag.UNINIT in entry.tags and entry.gives is Gives.SAME_PLACE:
            data = args[0]
        elif (entry.effect in _STORING and Tag.COMPARES not in entry.tags) or Tag.FILLS in entry.tags:
            self._write_through(args[0], known[1])
            data = known[0]
        elif entry.gives is not Gives.IS_NULL and not _can_carry(self._types[call.destination.local]):
            self.read.update(data)
        self._write(call.destination, data, about=call.args)

    def _enter(self, site: Invocation, args: list[_Values], destination: ops.Place) -> None:
        self.sites[site] = None
        for number, values in enumerate(args):
            self._use(values, Passed(site, number))
        self._write(destination, {Output(site): None})

    def _type_of(self, operand: ops.Operand) -> Type | None:
        return operand_type(self._types, operand)

    def _operand(self, operand: ops.Operand) -> _Values:
        if isinstance(operand, ops.Copy | ops.Move):
            return self._read(operand.place)
        return {_Code(operand): None} if isinstance(operand, ops.FnRef) else {}

    def _about_operand(self, operand: ops.Operand) -> _Values:
        return self._about[operand.place.local] if isinstance(operand, ops.Copy | ops.Move) else {}

    def _read(self, place: ops.Place) -> _Values:
        values = self._values[place.local]
        ty: Type | None = self._types[place.local]
        variant = ""
        for step in place.projections:
            if isinstance(step, ops.Deref):
                raw = isinstance(ty, Pointer) and ty.raw
                self.read.update(values if raw else ())
                values = self._behind({v: None for v in values if not raw or isinstance(v, _Address)})
            elif isinstance(step, ops.Field) and name_of(ty) and not is_std(name_of(ty)):
                values = {Slot(name_of(ty), variant, step.index): None}
            variant = step.variant if isinstance(step, ops.Downcast) else ""
            ty = project(ty, step)
        return values

    def _address_of(self, place: ops.Place) -> _Values:
        if not place.projections:
            return {_Address(place.local): None}
        if isinstance(place.projections[-1], ops.Deref):
            return self._read(ops.Place(place.local, place.projections[:-1]))
        return self._read(place)

    def _behind(self, values: _Values) -> _Values:
        """The values, with each address of a variable replaced by what the variable holds."""
        found, work = dict(values), [value for value in values if isinstance(value, _Address)]
        while work:
            new = [value for value in self._values[work.pop().local] if value not in found]
            found |= dict.fromkeys(new)
            work += [value for value in new if isinstance(value, _Address)]
        return {value: None for value in found if not isinstance(value, _Address)}

    def _write(self, place: ops.Place, values: _Values, about: Iterable[ops.Operand] = ()) -> None:
        steps = place.projections
        if steps and isinstance(steps[-1], ops.Deref):
            self._write_through(self._read(ops.Place(place.local, steps[:-1])), values)
        elif steps:
            self._write_through(self._read(place) if self._is_in_field(place) else {}, values)
            self._add(self._values[place.local], {} if self._is_in_field(place) else values)
        elif _can_carry(self._types[place.local]) or any(isinstance(v, _Address | _Code) for v in values):
            self._add(self._values[place.local], values)
        else:
            self._add(self._about[place.local], values)
            for operand in about:
                self._add(self._about[place.local], self._operand(operand) | self._about_operand(operand))

    def _is_in_field(self, place: ops.Place) -> bool:
        return any(slot and slot.owner and not is_std(slot.owner) for slot, _ in steps_of(self._body, place))

    def _write_through(self, pointers: _Values, values: _Values, *, surely: bool = True) -> None:
        for pointer in list(pointers):
            if isinstance(pointer, _Address):
                self._add(self._values[pointer.local], values)
            elif isinstance(pointer, Argument):
                self._use(values, Returned(pointer.number))
            elif isinstance(pointer, Slot):
                self._use(values, pointer)
                self.assigned.update([pointer] if surely else [])

    def _add(self, known: _Values, values: _Values) -> None:
        if not values.keys() <= known.keys():
            known |= values
            self._changed = True

    def _use(self, values: _Values, use: Use) -> None:
        for value in self._behind(values):
            if isinstance(value, Argument | Output | Slot):
                self.uses[value][use] = self.sources[use][value] = None


@cache
def _can_carry(ty: Type) -> bool:
    return any(
        is_raw_pointer(part) or isinstance(part, Param | Opaque | Closure | FnPointer) for part in parts(ty)
    )
