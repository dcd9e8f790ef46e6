"""The statements of one frame: places, operands and assignments."""

from collections.abc import Callable
from dataclasses import replace

from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import operand_type, place_type, project
from rcanary_ci.mir.ir.types import Adt, Array, Closure, Opaque, Pointer, Primitive, Slice, Tuple, Type
from rcanary_ci.repair.safety.drops import seal, watch
from rcanary_ci.repair.safety.edit import Edit, Unsafe
from rcanary_ci.repair.safety.liveness import hidden_variables
from rcanary_ci.repair.safety.machine import Frame
from rcanary_ci.repair.safety.memory import (
    MOVED,
    UNKNOWN,
    Address,
    Cell,
    Location,
    Memory,
    Number,
    Record,
    Unknown,
    Value,
    cells_in,
    owned_by,
)
from rcanary_ci.repair.safety.ownership import cast_pointer
from rcanary_ci.repair.safety.traits import BOX, Trait, inside, name_of

_UNKNOWN_TYPE = Opaque("_")
# Every integer type holds these, with the same bits.
_SMALL_NUMBERS = range(128)


class Evaluator:
    """`on_mention` is told of each function that is used as a value."""

    def __init__(self, frame: Frame, edit: Edit, on_mention: Callable[[ops.FnRef], None]) -> None:
        self.frame = frame
        self._types = [local.ty for local in frame.body.locals]
        self._on_mention = on_mention
        self._field = edit.field
        names = edit.owners if frame.function in edit.functions else ()
        self._owners = {number for number, local in enumerate(frame.body.locals) if local.name in names}

    def type_of(self, place: ops.Place) -> Type:
        return self.frame.type(place_type(self._types, place) or _UNKNOWN_TYPE)

    def operand_type(self, operand: ops.Operand) -> Type:
        return self.frame.type(operand_type(self._types, operand) or _UNKNOWN_TYPE)

    def instance(self, callee: ops.FnRef) -> ops.FnRef:
        if not self.frame.bindings:
            return callee
        bind = self.frame.type
        return replace(
            callee,
            self_type=callee.self_type and bind(callee.self_type),
            trait_args=tuple(map(bind, callee.trait_args)),
            args=tuple(map(bind, callee.args)),
        )

    def is_owner(self, place: ops.Place) -> bool:
        return place.local in self._owners and not place.projections

    def is_behind_a_pointer(self, place: ops.Place) -> bool:
        """The compiler keeps track of moves out of variables and boxes alone."""
        return any(
            each == ops.Deref()
            and name_of(self.type_of(ops.Place(place.local, place.projections[:at]))) != BOX
            for at, each in enumerate(place.projections)
        )

    def refuse_if_new(self, what: str) -> None:
        if self.frame.is_new:
            raise Unsafe(f"`{self.frame.function.id.rpartition('::')[2]}` {what}, besides freeing memory")

    def locate(self, memory: Memory, place: ops.Place) -> Location:
        key, ty = (self.frame.depth, place.local), self.frame.type(self._types[place.local])
        if key not in memory.cells:
            memory.cells[key] = Cell("variable", ty, MOVED)
        location: Location = Address(key, (), ty)
        variant = None
        for projection in place.projections:
            outer, ty = ty, project(ty, projection) or _UNKNOWN_TYPE
            if isinstance(projection, ops.Deref):
                location = memory.target(memory.read(location, outer), ty)
            elif isinstance(projection, ops.Downcast):
                variant = projection.variant
            else:
                ty = self.frame.type(ty) if isinstance(projection, ops.Field) else ty
                location = self._part(memory, location, outer, ty, projection, variant)
                variant = None
                if self._is_the_field(outer, projection) and not memory.is_exact(location):
                    raise Unsafe("the field is reached in a way that is not followed")
        return location

    def _is_the_field(self, outer: Type, step: ops.Projection) -> bool:
        field = self._field
        return bool(field and isinstance(step, ops.Field) and (name_of(outer), step.index) == field[:2])

    def _ends_in_the_field(self, place: ops.Place) -> bool:
        if not (self._field and place.projections):
            return False
        outer = self.type_of(ops.Place(place.local, place.projections[:-1]))
        return self._is_the_field(outer, place.projections[-1])

    def _part(
        self,
        memory: Memory,
        whole: Location,
        outer: Type,
        ty: Type,
        step: ops.Projection,
        variant: str | None,
    ) -> Location:
        """A type that is not known may be a union."""
        is_known = isinstance(outer, Array | Slice | Closure) or memory.types.variants(outer) is not None
        if not is_known:
            memory.reinterpret(cells_in(whole))
        if isinstance(whole, Unknown) or not is_known:
            return Unknown(cells_in(whole))
        index = step.index if isinstance(step, ops.Field) else -1
        return Address(whole.cell, (*whole.path, (variant, index)), ty)

    def operand(self, memory: Memory, operand: ops.Operand) -> Value:
        match operand:
            case ops.Move(place):
                return memory.take(self.locate(memory, place), self.type_of(place))
            case ops.Copy(place):
                value = memory.read(self.locate(memory, place), self.type_of(place))
                is_plain = not memory.types.has(self.type_of(place), Trait.OWNS) or not owned_by(value)
                return value if is_plain else memory.blur(value, "its owner is copied")
            case ops.Constant(value=int(number), item=None) if number >= 0:
                return Number(number)
            case ops.FnRef():
                self._on_mention(operand)
                return self.instance(operand)
        return UNKNOWN

    def execute(self, memory: Memory, statement: ops.Statement) -> None:
        if isinstance(statement, ops.StorageDead):
            memory.cells.pop((self.frame.depth, statement.local), None)
            return
        if ops.Deref() in statement.place.projections:
            self.refuse_if_new("changes memory")
        self.assign(memory, statement.place, self._evaluate(memory, statement.value, statement.place))

    def assign(self, memory: Memory, place: ops.Place, value: Value) -> None:
        value, ty = UNKNOWN if value == MOVED else value, self.type_of(place)
        if self.is_owner(place):
            watch(memory, value, ty)
        if self._field and self._ends_in_the_field(place):
            seal(memory, value, self._field)
        memory.write(self.locate(memory, place), value, ty)

    def _evaluate(self, memory: Memory, value: ops.Rvalue, destination: ops.Place) -> Value:
        match value:
            case ops.Use(operand):
                return self.operand(memory, operand)
            case ops.AddressOf(place, mutable, raw):
                if (mutable or raw) and self._ends_in_the_field(place):
                    raise Unsafe("the field is changed in a way that is not followed")
                return self.locate(memory, place)
            case ops.Cast():
                return self._cast(memory, value)
            case ops.Operation(operator, operands):
                return self._operate(memory, operator, operands, self.type_of(destination))
            case ops.Discriminant(place):
                ty = self.type_of(place)
                held = memory.read(self.locate(memory, place), ty)
                number = memory.types.discriminant(ty, held.variant) if isinstance(held, Record) else None
                return Number(number) if number in _SMALL_NUMBERS else UNKNOWN
            case ops.Aggregate():
                return self._build(memory, value, self.type_of(destination))
            case ops.Repeat(operand):
                return memory.blur(self.operand(memory, operand), "it is put in an array")
            case ops.OtherValue():
                for local in hidden_variables(value):
                    memory.escape_cell((self.frame.depth, local), "it is used in a way that is not modelled")
                return UNKNOWN

    def _build(self, memory: Memory, value: ops.Aggregate, ty: Type) -> Value:
        built = Record(value.variant, tuple(self.operand(memory, each) for each in value.operands))
        if self._field and name_of(ty) == self._field.type_name:
            seal(memory, built.fields[self._field.number], self._field)
            return replace(built, type_name=self._field.type_name)
        is_closure = isinstance(ty, Closure) and not ty.coroutine
        if is_closure or isinstance(ty, Tuple) or (isinstance(ty, Adt) and memory.types.variants(ty)):
            return built
        if isinstance(ty, Array):
            return memory.blur(built, "it is put in an array")
        memory.give(built, "it is put in a value that is not followed")
        return UNKNOWN

    def _cast(self, memory: Memory, cast: ops.Cast) -> Value:
        value, old = self.operand(memory, cast.operand), self.operand_type(cast.operand)
        new = self.frame.type(cast.ty)
        is_slice = isinstance(inside(old), Array) and isinstance(inside(new), Slice)
        if "Unsize" in cast.kind and is_slice and isinstance(new, Pointer):
            return replace(value, ty=new.target) if isinstance(value, Address) else value
        if cast.kind in ("PtrToPtr", "MutToConstPointer", "ArrayToPointer"):
            return cast_pointer(memory, value, old, new)
        if isinstance(value, ops.FnRef) and cast.kind == "ReifyFnPointer":
            return value
        if isinstance(value, Number) and value.value in _SMALL_NUMBERS and cast.kind != "Transmute":
            return value if cast.kind in ("IntToInt", "PointerWithExposedProvenance") else UNKNOWN
        into = "an integer" if isinstance(new, Primitive) else "another type"
        memory.give(value, f"a pointer to it is turned into {into}")
        return UNKNOWN

    def _operate(self, memory: Memory, operator: str, operands: tuple[ops.Operand, ...], ty: Type) -> Value:
        values = [self.operand(memory, each) for each in operands]
        memory.use(cells_in(*values))
        if not memory.types.is_flat(ty):
            memory.give(Record(None, tuple(values)), "a pointer to it is computed with")
        match operator, values:
            case "Not", [Number(int(number))] if ty == Primitive("bool"):
                return Number(1 - number)
            case "Eq" | "Ne", [Number(left), Number(right)] if 0 in (left, right) or None not in (
                left,
                right,
            ):
                return Number(int((left == right) == (operator == "Eq")))
        return UNKNOWN
