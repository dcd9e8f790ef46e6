"""Places, operands and assignments: the paper's move and copy rules.

A move leaves its source empty (ASGNM). A copy makes an alias, and either alias may end up holding the
token (ASGNC). Their field forms are the same rules at a longer address, at any depth.
"""

from __future__ import annotations

from rcanary_ci.analysis.execution import operators, releases, runs, tokens
from rcanary_ci.analysis.execution.access import field, has_elements, scalar, tag, without_heap
from rcanary_ci.analysis.execution.events import EventKind, Frame, Manner, Storage
from rcanary_ci.analysis.execution.machine import Machine
from rcanary_ci.analysis.execution.values import (
    MOVED,
    NULL,
    Address,
    Key,
    Lazy,
    Obj,
    Record,
    Scalar,
    Targets,
    Value,
    is_own_slot,
    pointer_to,
    tuple_of,
)
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import TRUE
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.stdlib.functions import TRANSMUTE
from rcanary_ci.analysis.types.fields import Slot, type_of_place
from rcanary_ci.analysis.types.shapes import (
    UNKNOWN_TYPE,
    element,
    first_argument,
    is_abstract,
    is_raw_pointer,
    is_reference,
    may_be_address,
    name_of,
    peel,
    pointee,
)
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.types import Adt, Array, Closure, FnPointer, Pointer, Primitive, Type

_USIZE = Primitive("usize")


def local_object(frame: Frame, local: int) -> Obj:
    obj = frame.locals.get(local)
    if obj is None:
        declared = frame.body.locals[local]
        obj = frame.locals[local] = Obj("local", ty=declared.ty)
        obj.name = declared.name or ""
    return obj


def locate(m: Machine, frame: Frame, place: ops.Place) -> tuple[Targets, Type]:
    obj = local_object(frame, place.local)
    targets: Targets = ((TRUE, Address(obj)),)
    ty, variant = obj.ty, ""
    for projection in place.projections:
        key: Key | None = None
        if isinstance(projection, ops.Deref):
            targets, ty = m.targets(m.read(targets, ty), ty), pointee(ty)
        elif isinstance(projection, ops.Downcast):
            variant = projection.variant
        elif isinstance(projection, ops.Field):
            key = _field_key(m, ty, variant, projection.index)
            ty, variant = projection.ty, ""
        elif projection.local is not None:
            key, ty = scalar(m.state.content(local_object(frame, projection.local)), _USIZE).term, element(ty)
        elif projection.offset is not None:
            key, ty = terms.const(projection.offset), element(ty)
        if key is not None:
            targets = tuple((guard, _outward(m, address, key).at(key)) for guard, address in targets)
    return targets, ty


def _outward(m: Machine, address: Address, key: Key) -> Address:
    """A pointer to a field, used as one to its struct, has been cast back. Only generics can nest so."""
    last = address.path[-1] if address.path else ""
    if is_own_slot(key) and is_own_slot(last) and key.owner == last.owner:
        definition = m.types.encoder.definition(key.owner)
        if definition and not is_abstract(m.types.field_type(Adt(key.owner), last)):
            return Address(address.obj, address.path[:-1])
    return address


def _field_key(m: Machine, ty: Type, variant: str, index: int) -> Slot | None:
    name = name_of(ty)
    if name in std.TRANSPARENT or name in std.RAW_POINTERS:
        return None
    definition = m.types.encoder.definition(name) if name else None
    return Slot(name, variant, 0 if definition and definition.kind == "union" else index)


def operand(m: Machine, frame: Frame, source: ops.Operand) -> tuple[Value, Type]:
    if isinstance(source, ops.Copy | ops.Move):
        if source.place.projections:
            targets, ty = locate(m, frame, source.place)
            value = m.read(targets, ty)
            if is_raw_pointer(ty) and has_elements(value):
                value = field(value, terms.ZERO, ty)
            elif isinstance(value, Lazy) and value.origin.holds and isinstance(element(ty), Primitive):
                value = without_heap(ty)
        else:
            obj = local_object(frame, source.place.local)
            targets, ty, value = ((TRUE, Address(obj)),), obj.ty, m.state.memory.get(obj, MOVED)
        if (
            isinstance(source, ops.Move)
            and not isinstance(value, Scalar)
            and not isinstance(ty, Pointer | Primitive)
        ):
            for _, address in targets:
                m.store(address, MOVED)
        return value, ty
    if isinstance(source, ops.StaticAddress):
        return _static(m, source), source.ty
    if isinstance(source, ops.FnRef):
        return m.code(source), source.signature or UNKNOWN_TYPE
    return _constant(m, source), source.ty


def _static(m: Machine, static: ops.StaticAddress) -> Value:
    """A table of functions is known from its initialiser, as nothing can change it."""
    ty = pointee(static.ty)
    known = static.name in m.statics
    obj = m.static(static.name, ty)
    if not known and is_reference(static.ty) and m.types.is_function_table(ty):
        obj.initial = m.evaluate_constant(ops.Constant(ty, static.name, item=static.name)) or obj.initial
    return pointer_to(Address(obj))


def _constant(m: Machine, constant: ops.Constant) -> Value:
    if constant.value is not None:
        return Scalar(terms.const(constant.value))
    if isinstance(constant.ty, Closure):
        return Record(constant.ty, {})
    if name_of(constant.ty) == std.LOCAL_KEY and constant.item:
        return pointer_to(Address(m.static(constant.item, first_argument(constant.ty))))
    if constant not in m.constants:
        m.constants[constant] = m.evaluate_constant(constant) or without_heap(constant.ty)
    return m.constants[constant]


def assign(m: Machine, frame: Frame, place: ops.Place, value: Value) -> None:
    if place.projections:
        targets, ty = locate(m, frame, place)
        m.write(targets, value, ty)
        return
    obj = local_object(frame, place.local)
    if isinstance(value, Lazy) and value.origin.ty is UNKNOWN_TYPE:
        value.origin.ty = obj.ty
    if obj.name and m.state.settled and obj in m.state.memory:
        m.note(EventKind.OVERWRITE, obj.name, about=m.state.memory[obj], storage=Storage.VARIABLE)
    m.state.memory[obj] = value


def end_storage(m: Machine, frame: Frame, local: int) -> None:
    obj = frame.locals.get(local)
    value = m.state.memory.get(obj) if obj else None
    if obj is None or value is None:
        return
    if obj.name and m.state.settled:
        m.note(EventKind.SCOPE_END, obj.name, about=value)
    # The paper's own listings use a pointer into a temporary after the temporary's end.
    if not (obj.addressed and name_of(obj.ty) in std.MANUAL):
        del m.state.memory[obj]


def evaluate(m: Machine, frame: Frame, rvalue: ops.Rvalue, destination: ops.Place) -> Value:
    if isinstance(rvalue, ops.Use):
        return operand(m, frame, rvalue.operand)[0]
    if isinstance(rvalue, ops.AddressOf):
        return _promoted(m, frame, rvalue) or _address_of(m, frame, rvalue.place)
    if isinstance(rvalue, ops.Operation):
        return _operation(m, rvalue.operator, [operand(m, frame, source) for source in rvalue.operands])
    if isinstance(rvalue, ops.Cast):
        value, source = operand(m, frame, rvalue.operand)
        if rvalue.kind == "Transmute":
            return transmute(m, value, source, rvalue.ty)
        result = cast(value, source, rvalue.ty)
        if (
            isinstance(rvalue.ty, Primitive)
            and not scalar(result).targets
            and may_be_address(source)
            and m.matters(value)
        ):
            m.hand_over("escaped", value, f"a cast to `{rvalue.ty.name}`")
        return result
    if isinstance(rvalue, ops.Discriminant):
        targets, ty = locate(m, frame, rvalue.place)
        frame.tested[destination.local] = ty
        return discriminant(m, m.read(targets, ty), ty)
    ty = type_of_place(frame.body, destination)
    if isinstance(rvalue, ops.Aggregate):
        return aggregate(m, ty, [operand(m, frame, source)[0] for source in rvalue.operands], rvalue)
    if isinstance(rvalue, ops.Repeat) and isinstance(ty, Array):
        return _repeat(operand(m, frame, rvalue.operand)[0], ty)
    return without_heap(ty)


def discriminant(m: Machine, value: Value, ty: Type) -> Scalar:
    term, definition = tag(value), m.types.encoder.definition(name_of(ty))
    numbers = [variant.discriminant for variant in definition.variants] if definition else []
    if term.op == "int" and numbers and numbers == list(range(len(numbers))):
        term.low, term.value = 0, len(numbers)
    return Scalar(term)


def _promoted(m: Machine, frame: Frame, borrow: ops.AddressOf) -> Value | None:
    """A table of functions that is borrowed where it is written lasts for ever, once rustc promotes it."""
    obj = local_object(frame, borrow.place.local)
    if borrow.place.projections or borrow.mutable or obj.name or not name_of(obj.ty):
        return None
    table = m.state.content(obj)
    if not (isinstance(table, Record) and m.types.is_function_table(obj.ty)):
        return None
    entries = [part for part in table.fields.values() if isinstance(part, Scalar) and part.targets]
    constant = entries and all(to.obj.code for entry in entries for _, to in entry.targets)
    return pointer_to(Address(Obj("code", ty=obj.ty, initial=table))) if constant else None


def _address_of(m: Machine, frame: Frame, place: ops.Place) -> Value:
    if place.projections and isinstance(place.projections[-1], ops.Deref):
        targets, ty = locate(m, frame, ops.Place(place.local, place.projections[:-1]))
        return scalar(m.read(targets, ty), ty)  # A reborrow is the same pointer.
    targets, ty = locate(m, frame, place)
    m.read(targets, ty)  # Tells a lazy part its type, which a pointer to it does not carry.
    obj = targets[0][1].obj
    obj.addressed = True
    return Scalar(obj.address if len(targets) == 1 else terms.integer(vague=True, low=1), targets)


def _operation(m: Machine, name: str, operands: list[tuple[Value, Type]]) -> Value:
    if not operands:
        return Scalar(terms.applied(name, (), 0))
    (value, ty), others = operands[0], operands[1:]
    if name == "PtrMetadata":
        return Scalar(runs.length(m.deref(value, pointee(ty))))

    if not others:
        return operators.unary(name, scalar(value, ty), ty)
    plain = name.removesuffix("WithOverflow")
    result = operators.binary(plain, scalar(value, ty), scalar(*others[0]), ty)
    return result if plain == name else tuple_of(result, NULL)


def cast(value: Value, source: Type, target: Type) -> Value:
    if isinstance(target, Primitive):
        return operators.convert(scalar(value, source), source, target)
    return scalar(value, source) if isinstance(source, Primitive) else value


def transmute(m: Machine, value: Value, source: Type, target: Type) -> Value:
    """A taint source if the heap item is not in the new type, and a sanitizer the other way round."""
    if is_abstract(source) or is_abstract(target):
        return value
    owns, will_own = (_frees_something(m, ty) for ty in (source, target))
    if owns and not will_own:
        releases.release(m, value, source, Manner.POINTER, TRANSMUTE)
        opaque = isinstance(target, Pointer | Primitive) or name_of(peel(source)) in std.OWNERS
        return scalar(value, source) if opaque and name_of(target) not in std.MANUAL else value
    if will_own and not owns:
        if name_of(peel(target)) in std.OWNERS and name_of(source) not in std.MANUAL:
            return tokens.reclaim(m, value, peel(target), f"`{TRANSMUTE}`")
        tokens.take_back(m, value, target)
    return value


def _frees_something(m: Machine, ty: Type) -> bool:
    if name_of(ty) in std.MANUAL or name_of(element(ty)) in std.MANUAL:
        return False
    return m.types.encoder.holds_heap(ty) or m.types.has_destructor(ty)


def aggregate(m: Machine, ty: Type, values: list[Value], shape: ops.Aggregate) -> Value:
    """The local constructor: each field brings its own token."""
    if isinstance(ty, Array):
        return runs.run_of(values, ty=ty)
    name = name_of(ty)
    if values and (name in std.TRANSPARENT or isinstance(ty, Pointer | FnPointer)):
        return values[0]
    fields: dict[Key, Value] = {Slot(name, shape.variant or "", n): value for n, value in enumerate(values)}
    discriminant = m.types.discriminant(ty, shape.variant) if shape.variant and isinstance(ty, Adt) else None
    return Record(ty, fields, discriminant, closure=shape.closure)


def _repeat(value: Value, ty: Array) -> Value:
    count = terms.const(ty.length) if ty.length is not None else terms.applied(("length", ty), (), 1)
    present, rest = runs.first_few(count)
    run = runs.run_of([value] * len(present), rest, ty)
    return Record(
        ty, run.fields, base=value if isinstance(value, Scalar) and rest is not terms.ZERO else None
    )
