"""Checks a new free in a `Drop`, by an invariant of the field that it frees.

The invariant: between calls, the field of every value of the type is the only pointer to a live allocation,
or perhaps null. Each function that builds the type or names the field may assume that, and must keep it.
"""

from collections.abc import Iterator, Sequence
from itertools import product

from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.flow import operands, place_type, places
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.matching import walk
from rcanary_ci.mir.ir.types import Pointer, Type
from rcanary_ci.repair.safety.drops import seal
from rcanary_ci.repair.safety.edit import Edit, OwningField, Unsafe
from rcanary_ci.repair.safety.interpreter import Index, Interpreter, root_frame
from rcanary_ci.repair.safety.memory import NULL, UNKNOWN, Address, Cell, Memory, Record, Value, cells_in
from rcanary_ci.repair.safety.traits import C_STR, C_STRING, NON_NULL, OPTION, Trait, inside, name_of

_MOST_VALUES = 3
_HARMLESS = ("std::mem::drop", "std::mem::forget", "std::ops::FromResidual::from_residual")


def check_field(index: Index, edit: Edit, destructor: Function, steps: int) -> int:
    """Raises `Unsafe`, or returns how many paths reach a new free."""
    ty = index.program.declaration(destructor).self_type
    definition = index.types.definition(ty)
    fields = definition.variants[0].fields if definition and definition.kind == "struct" else ()
    freed = [number for number, each in enumerate(fields) if each.name in edit.fields]
    if not (ty and definition and edit.rebuilds and len(freed) == 1):
        raise Unsafe("it does not free one field of a struct")
    field = fields[freed[0]]
    content = C_STR if edit.rebuilds == C_STRING else inside(field.ty)
    is_pointer = name_of(field.ty) == NON_NULL or (isinstance(field.ty, Pointer) and field.ty.raw)
    if not is_pointer or index.types.has(content, Trait.POINTS | Trait.COUNTS | Trait.RUNS_CODE):
        raise Unsafe(
            f"what `{field.name}` holds may be shared, or do more than free memory when it is dropped"
        )
    if field.public or index.program.initializers_using(definition.name):
        raise Unsafe(f"`{field.name}` can be set by code that is not checked")
    if index.unbuilt.may_touch(definition.name, field.name):
        raise Unsafe(f"code that this build leaves out may use `{field.name}`")
    owning = OwningField(definition.name, freed[0], edit.rebuilds, content, nullable=False)
    users = [destructor, *(each for each in _users(index, owning) if each != destructor)]
    try:
        return _Invariant(index, edit._replace(field=owning), steps).check(users)
    except Unsafe as objection:
        try:
            return _Invariant(index, edit._replace(field=owning._replace(nullable=True)), steps).check(users)
        except Unsafe:
            raise objection from None


def _users(index: Index, field: OwningField) -> Iterator[Function]:
    """Those that build the type or name the field, and those that could make a borrow of it last."""
    for function in index.program.using_type(field.type_name):
        try:
            body = index.program.body(function)
        except MirError as error:
            raise Unsafe(f"the MIR of `{index.program.name(function)}` cannot be read") from error
        if index.unbuilt.has_unsafe(function) and (forger := next(_forgers(index, body, field), None)):
            raise Unsafe(f"{forger} may forge or copy a value of the type")
        # The name of a tuple struct is a function too.
        if any(isinstance(each, ops.FnRef) and each.path == field.type_name for each in operands(body)):
            raise Unsafe("the field may hold a pointer that it does not own")
        has_raw = any(isinstance(each.ty, Pointer) and each.ty.raw for each in body.locals)
        if has_raw or index.unbuilt.has_unsafe(function) or _touches(body, field):
            yield function


def _forgers(index: Index, body: ops.Body, field: OwningField) -> Iterator[str]:
    """What may treat the type as bits: all but std's drops, and members' functions that are not generic."""
    for named in (each for each in operands(body) if isinstance(each, ops.FnRef)):
        types = (*filter(None, [named.self_type, named.signature]), *named.trait_args, *named.args)
        is_involved = any(name_of(part) == field.type_name for ty in types for part in walk(ty))
        function = index.program.resolve(named)
        is_own = function is not None and index.program.is_own(function) and not named.args
        if is_involved and not is_own and named.path not in _HARMLESS:
            yield f"`{named.name}`"
    for local in body.locals:
        pointers = (part for part in walk(local.ty) if isinstance(part, Pointer) and part.raw)
        if any(name_of(part) == field.type_name for pointer in pointers for part in walk(pointer)):
            yield "a raw pointer"


def _touches(body: ops.Body, field: OwningField) -> bool:
    types = [local.ty for local in body.locals]
    statements = (each for block in body.blocks for each in block.statements if isinstance(each, ops.Assign))
    built = [each.place for each in statements if isinstance(each.value, ops.Aggregate)]
    projected = [
        ops.Place(place.local, place.projections[:at])
        for place in places(body)
        for at, step in enumerate(place.projections)
        if isinstance(step, ops.Field) and step.index == field.number
    ]
    return any(name_of(place_type(types, place)) == field.type_name for place in (*built, *projected))


class _Invariant:
    def __init__(self, index: Index, edit: Edit, steps: int) -> None:
        assert edit.field
        self._index = index
        self._field = edit.field
        self._machine = Interpreter(index, edit, (), steps)

    def check(self, users: Sequence[Function]) -> int:
        """The first of the users is the destructor, which leaves nothing behind."""
        for function in users:
            frame = root_frame(self._index, function)
            types = [each.ty for each in frame.body.locals[1 : frame.body.arg_count + 1]]
            for memory, args in self._arguments(types):
                lent = [each.cell for each in args if isinstance(each, Address) and function != users[0]]
                for after, value in self._machine.run(frame, memory, args):
                    value = self._hand_over(after, value or UNKNOWN)
                    self._check_lent(after, [after.cells[each] for each in lent])
                    if self._lends(function, frame.body.locals[0].ty, types):
                        after.use(cells_in(value))
                    else:
                        after.give(value, "the field's pointer is returned")
        return self._machine.observed.frees

    def _arguments(self, types: Sequence[Type]) -> Iterator[tuple[Memory, list[Value]]]:
        own = {n: inside(ty) if isinstance(ty, Pointer) and not ty.raw else ty for n, ty in enumerate(types)}
        own = {number: ty for number, ty in own.items() if name_of(ty) == self._field.type_name}
        if len(own) > _MOST_VALUES:
            raise Unsafe("it has too many paths to check")
        for nulls in product((False, True)[: 1 + self._field.nullable], repeat=len(own)):
            memory, args = Memory(self._index.types), list[Value]([UNKNOWN] * len(types))
            for (number, ty), is_null in zip(own.items(), nulls, strict=True):
                args[number] = self._value(memory, ty, number, is_null=is_null)
                if isinstance(types[number], Pointer):
                    memory.cells["lent", number] = Cell("variable", ty, args[number])
                    args[number] = Address(("lent", number), (), ty)
            yield memory, args

    def _value(self, memory: Memory, ty: Type, number: int, *, is_null: bool) -> Record:
        field = self._field
        fields = list[Value](UNKNOWN for _ in (memory.types.variants(ty) or {}).get(None, ()))
        if not fields:
            raise Unsafe("the type's fields are not known")
        cell = Cell("owned", field.content, UNKNOWN, field.owner, opaque=True, released=1, sealed=True)
        memory.cells["field", number] = cell
        fields[field.number] = NULL if is_null else Address(("field", number), (), field.content)
        return Record(None, tuple(fields), field.type_name)

    def _hand_over(self, memory: Memory, value: Value) -> Value:
        """The caller may drop a value that is returned at once."""
        if not isinstance(value, Record):
            return value
        fields = [self._hand_over(memory, each) for each in value.fields]
        if value.type_name == self._field.type_name:
            self._claim(memory, fields[self._field.number])
            fields[self._field.number] = UNKNOWN
        return Record(value.variant, tuple(fields))

    def _check_lent(self, memory: Memory, lent: Sequence[Cell]) -> None:
        scratch = memory.copy()
        for cell in lent:
            if not isinstance(cell.value, Record):
                raise Unsafe(cell.escape or "the field is changed in a way that is not followed")
            self._claim(scratch, cell.value.fields[self._field.number])
            others = (each for number, each in enumerate(cell.value.fields) if number != self._field.number)
            scratch.escape(Record(None, tuple(others)), "another field may point into it")

    def _claim(self, memory: Memory, pointer: Value) -> None:
        """A second claim of one allocation fails, as a second free would."""
        seal(memory, pointer, self._field)
        if isinstance(pointer, Address):
            memory.cells[pointer.cell] = memory.cells[pointer.cell]._replace(freed=True, condemned=True)

    def _lends(self, function: Function, result: Type, parameters: Sequence[Type]) -> bool:
        """Whether the result can hold only references, which last as long as the borrow of the receiver."""
        receiver = next(iter(parameters), None)
        is_method = isinstance(receiver, Pointer) and name_of(receiver.target) == self._field.type_name
        view = inside(result) if name_of(result) == OPTION else result
        is_view = (
            isinstance(view, Pointer)
            and not view.raw
            and not self._index.types.has(view.target, Trait.POINTS)
        )
        return is_method and is_view and self._index.unbuilt.borrows_from_self(function)
