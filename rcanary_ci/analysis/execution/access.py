"""Reads, updates and merges values. Nothing here depends on the state of a path.

Unsafe code looks at one value as several types, so every function accepts every shape and answers with
the value that keeps the most pointers.
"""

from collections.abc import Iterable
from typing import TypeVar

from rcanary_ci.analysis.execution.values import (
    CONSTANT,
    MOVED,
    POINTEE,
    Address,
    Choice,
    Items,
    Key,
    Lazy,
    Moved,
    Origin,
    Owner,
    Record,
    Scalar,
    Several,
    Value,
    unknown,
)
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, ZERO, Term, both, either, negate, select
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import (
    UNKNOWN_TYPE,
    element,
    is_abstract,
    is_raw_pointer,
    is_unsigned,
    may_be_address,
    name_of,
    peel,
)
from rcanary_ci.mir.ir.types import Adt, Closure, Primitive, Type

# The field of a run of elements that says how many lie beyond the listed ones.
REST = "rest"

_Target = TypeVar("_Target")


def merge(condition: Term, a: Value, b: Value) -> Value:
    """The paper's MERGE rule, guarded: `a` where the condition holds, and `b` elsewhere."""
    if a is b or condition is TRUE:
        return a
    if condition is FALSE:
        return b
    if isinstance(a, Scalar) and isinstance(b, Scalar):
        return _merge_scalars(condition, a, b)
    if isinstance(a, Record) and isinstance(b, Record) and _same_shape(a, b):
        fields = {key: merge(condition, _own(a, key), _own(b, key)) for key in a.fields | b.fields}
        tag = terms.choose(condition, a.tag, b.tag) if a.tag and b.tag else None
        return Record(a.ty, fields, tag, a.base, a.closure)
    return Choice(condition, a, b, select(condition, presence(a), presence(b)))


def _same_shape(a: Record, b: Record) -> bool:
    return (
        a.base is b.base
        and a.closure == b.closure
        and (a.tag is None) == (b.tag is None)
        and name_of(a.ty) == name_of(b.ty)
        and bool(a.fields or a.tag) == bool(b.fields or b.tag)
    )


def _own(record: Record, key: Key) -> Value:
    value = record.fields.get(key)
    if value is not None:
        return value
    return field(record.base, key) if record.base and isinstance(key, Slot) else _element_of_base(record, key)


def _element_of_base(record: Record, key: Key) -> Value:
    if key == REST and record.base is None:
        return Scalar(ZERO)
    return MOVED


def _merge_scalars(condition: Term, a: Scalar, b: Scalar) -> Scalar:
    if a.targets is b.targets:
        return Scalar(terms.choose(condition, a.term, b.term), a.targets)
    return Scalar(terms.choose(condition, a.term, b.term), _merge_sets(condition, a.targets, b.targets))


def _merge_sets(
    condition: Term, a: Iterable[tuple[Term, _Target]], b: Iterable[tuple[Term, _Target]]
) -> tuple[tuple[Term, _Target], ...]:
    left, right = {target: guard for guard, target in a}, {target: guard for guard, target in b}
    merged = ((select(condition, left.get(t, FALSE), right.get(t, FALSE)), t) for t in left | right)
    return tuple(pair for pair in merged if pair[0] is not FALSE)


def union(sets: Iterable[Iterable[tuple[Term, _Target]]]) -> tuple[tuple[Term, _Target], ...]:
    guards: dict[_Target, Term] = {}
    for pairs in sets:
        for guard, target in pairs:
            guards[target] = either(guards.get(target, FALSE), guard)
    return tuple((guard, target) for target, guard in guards.items())


def several(options: Iterable[Value]) -> Value:
    distinct: dict[Value, None] = {}
    for option in options:
        distinct.update(dict.fromkeys(option.options if isinstance(option, Several) else [option]))
    distinct.pop(MOVED, None)
    return Several(tuple(distinct)) if distinct else MOVED


def alternatives(value: Value) -> list[tuple[Term, Value]]:
    """The initialised values that a choice stands for, each with its condition."""
    if not isinstance(value, Choice):
        return [] if value is MOVED else [(TRUE, value)]
    if value.sides is not None:
        return value.sides
    order: dict[Choice, None] = {}
    _order_choices(value, order)
    guards: dict[Value, Term] = {value: TRUE}
    for choice in reversed(order):
        guard = guards.pop(choice)
        for condition, side in ((choice.condition, choice.yes), (negate(choice.condition), choice.no)):
            guards[side] = either(guards.get(side, FALSE), both(guard, condition))
    value.sides = [
        (guard, side) for side, guard in guards.items() if side is not MOVED and guard is not FALSE
    ]
    return value.sides


def _order_choices(choice: Choice, order: dict[Choice, None]) -> None:
    for side in (choice.yes, choice.no):
        if isinstance(side, Choice) and side not in order:
            _order_choices(side, order)
    order[choice] = None


def gather(cases: list[tuple[Term, Value]]) -> Value:
    """The value of whichever case holds; the last one is taken for granted."""
    result = cases[-1][1] if cases else MOVED
    for guard, value in reversed(cases[:-1]):
        result = merge(guard, value, result)
    return result


def presence(value: Value) -> Term:
    """When the value is initialised: the drop flag."""
    if isinstance(value, Choice):
        return value.present
    return FALSE if value is MOVED else TRUE


def is_run(value: Value) -> bool:
    """Whether the value is a run of elements: an array, a buffer or a collection's content."""
    return isinstance(value, Record) and (
        REST in value.fields or any(isinstance(k, Term) for k in value.fields)
    )


def has_elements(value: Value) -> bool:
    """Whether the value is a run of elements on every path on which it has been written to at all."""
    sides = [side for _, side in alternatives(value)]
    untouched = [s for s in sides if isinstance(s, Lazy) and name_of(peel(s.origin.ty)) not in std.OWNERS]
    return len(sides) > len(untouched) and all(is_run(side) or side in untouched for side in sides)


def field(value: Value, key: Key, ty: Type = UNKNOWN_TYPE) -> Value:
    """One part of a value. For a lazy value this is the paper's Ext: the part gets the token of its type."""
    if isinstance(value, Record):
        if isinstance(key, Term):
            return _element(value, key, ty)
        found = value.fields.get(key)
        if found is not None:
            if isinstance(found, Lazy) and found.origin.ty is UNKNOWN_TYPE:
                found.origin.ty = ty
            return found
        if is_run(value) and isinstance(key, Slot):
            return field(_element(value, ZERO, UNKNOWN_TYPE), key, ty)
        if isinstance(key, Slot) and (header := _header(value, key)):
            return field(value.fields[header], key, ty)
        if value.base is not None:
            return field(value.base, key, ty)
        if isinstance(key, Slot) and not any(
            isinstance(k, Slot) and k.owner == key.owner for k in value.fields
        ):
            return MOVED if value.tag else several(value.fields.values())
        return MOVED
    if isinstance(value, Lazy):
        if ty is UNKNOWN_TYPE and isinstance(key, Term):
            ty = element(value.origin.ty)
        return value.origin.child(key, ty).lazy
    if isinstance(value, Choice | Several):
        if key not in value.parts:
            value.parts[key] = (
                gather([(guard, field(side, key, ty)) for guard, side in alternatives(value)])
                if isinstance(value, Choice)
                else several(field(option, key, ty) for option in value.options)
            )
        return value.parts[key]
    return value


def _header(record: Record, key: Slot) -> Key | None:
    """The first field, if the record is seen as that field's type, as C does with base classes."""
    first = next(iter(record.fields), None)
    inner = record.fields[first] if first is not None else MOVED
    return first if key.owner and name_of(record.ty) != key.owner == name_of(type_of(inner)) else None


def _element(run: Record, index: Term, ty: Type) -> Value:
    if not is_run(run):
        return run if index is ZERO else several([run])
    # Two terms can be the same index, and then the later write counts.
    listed = [(key, value) for key, value in reversed(run.fields.items()) if isinstance(key, Term)]
    if (own := run.fields.get(index, MOVED)) is not MOVED:
        alone = all(key.op == "const" or _is_made_up(key) for key, _ in listed)
        if (
            alone
            or _is_made_up(index)
            or (presence(own) is TRUE and (index.op != "const" or listed[0][0] is index))
        ):
            return gather(alternatives(own))
    cases = [(both(terms.equal(key, index), presence(value)), value) for key, value in listed]
    cases = [(guard, gather(alternatives(value))) for guard, value in cases if guard is not FALSE]
    cases += [(TRUE, field(run.base, index, ty))] if run.base else []
    if len(cases) > 1 and (_is_made_up(index) or any(_is_made_up(key) for key, _ in listed)):
        return several(value for _, value in cases)
    return gather(cases)


def _is_made_up(index: Term) -> bool:
    """Such an index only names an element, whose position is not known."""
    return bool(index.doubt & (terms.IMPRECISION | terms.UNKNOWN_STATE))


def with_field(value: Value, key: Key, new: Value) -> Value:
    if isinstance(value, Record):
        if isinstance(key, Term) and not is_run(value) and value.fields:
            return Record(UNKNOWN_TYPE, {ZERO: value, key: new})
        if isinstance(key, Slot) and is_run(value):
            return with_field(value, ZERO, with_field(field(value, ZERO), key, new))
        if isinstance(key, Slot) and key not in value.fields and (header := _header(value, key)):
            return with_field(value, header, with_field(value.fields[header], key, new))
        kept = _without_element(value, key) if isinstance(key, Term) and _is_pointer(new) else value.fields
        return Record(value.ty, kept | {key: new}, value.tag, value.base, value.closure)
    if isinstance(value, Choice):
        updated = gather([(guard, with_field(side, key, new)) for guard, side in alternatives(value)])
        if updated is not MOVED:
            return merge(
                presence(value), updated, MOVED if new is MOVED else Record(UNKNOWN_TYPE, {key: new})
            )
    if isinstance(value, Moved | Choice):
        return Record(UNKNOWN_TYPE, {key: new})
    if isinstance(key, Term) and not (isinstance(value, Lazy) and _may_be_buffer(value.origin)):
        return Record(UNKNOWN_TYPE, {ZERO: value, key: new})
    return Record(value.origin.ty if isinstance(value, Lazy) else UNKNOWN_TYPE, {key: new}, base=value)


def _may_be_buffer(origin: Origin) -> bool:
    """False for one element, which was written through a pointer to the buffer's start."""
    return (
        origin.key == POINTEE
        or origin.root is CONSTANT
        or origin.ty is UNKNOWN_TYPE
        or element(origin.ty) is not UNKNOWN_TYPE
    )


def _is_pointer(value: Value) -> bool:
    """Indices are trusted in a table of pointers. Other buffers may be indexed as several types."""
    if isinstance(value, Choice):
        return any(_is_pointer(side) for _, side in alternatives(value))
    if isinstance(value, Record) and value.tag:
        return all(map(_is_pointer, value.fields.values()))
    return isinstance(value, Scalar) and bool(value.targets)


def _without_element(run: Record, index: Term) -> dict[Key, Value]:
    """The fields of a run, less the element that is at the index under another name."""
    if index.vague:
        return run.fields
    return {
        key: merge(terms.equal(key, index), MOVED, value)
        if isinstance(key, Term) and not key.vague
        else value
        for key, value in run.fields.items()
    }


def scalar(value: Value, ty: Type = UNKNOWN_TYPE) -> Scalar:
    """The value as a number or a pointer; an owner gives the pointer to its content."""
    if isinstance(value, Scalar):
        return value
    if isinstance(value, Lazy):
        return value.origin.scalar or _new_scalar(value.origin, ty)
    if isinstance(value, Owner):
        targets = union([[(guard, Address(item.memory)) for guard, item in value.items]])
        address = targets[0][1].obj.address if len(targets) == 1 else terms.integer(vague=True, low=1)
        return Scalar(address, targets)
    if isinstance(value, Choice | Several):
        value.scalar = value.scalar or _compound_scalar(value, ty)
        return value.scalar
    return _compound_scalar(value, ty)


def _compound_scalar(value: Record | Choice | Several | Moved, ty: Type) -> Scalar:
    if isinstance(value, Choice):
        return scalar(gather([(guard, scalar(side, ty)) for guard, side in alternatives(value)]), ty)
    if isinstance(value, Record):
        if is_run(value):
            return scalar(_element(value, ZERO, ty), ty)
        if len(value.fields) == 1 and value.base is None:
            return scalar(next(iter(value.fields.values())), ty)
        if not value.fields and value.tag:
            return Scalar(value.tag)
        options = [*value.fields.values(), *([value.base] if value.base else [])]
    else:
        options = list(value.options) if isinstance(value, Several) else []
    scalars = [(presence(option), scalar(option, ty)) for option in options]
    targets = union([(both(present, guard), to) for guard, to in one.targets] for present, one in scalars)
    lows = [one.term.low for _, one in scalars]
    low = min(low or 0 for low in lows) if lows and None not in lows else 0 if is_unsigned(ty) else None
    return Scalar(terms.blurred(low), targets)


def _new_scalar(origin: Origin, wanted: Type) -> Scalar:
    if is_abstract(origin.ty) and not is_abstract(wanted) and origin.known_item is None:
        origin.ty = wanted
    ty = peel(origin.ty)
    ty = std.ATOMICS.get(name_of(ty), ty)
    if ty == Primitive("bool") or name_of(ty) == std.ONCE:
        origin.scalar = Scalar(terms.as_number(terms.boolean(vague=origin.vague)))
    elif isinstance(ty, Primitive):
        low = 0 if is_unsigned(ty) else None
        known_place = origin.root.kind in ("argument", "static")
        number = (
            terms.quantity(stored=origin.vague, low=low)
            if known_place
            else terms.integer(vague=True, low=low)
        )
        origin.scalar = Scalar(number, ((TRUE, Address(origin.item())),) if may_be_address(ty) else ())
    else:
        nullable = is_abstract(ty) or (is_raw_pointer(ty) and name_of(ty) != std.NON_NULL)
        owner = name_of(ty) in std.OWNERS
        address = (
            origin.item().address if owner else terms.integer(vague=origin.vague, low=0 if nullable else 1)
        )
        origin.scalar = Scalar(address, ((TRUE, Address(origin.item().memory)),))
    return origin.scalar


def tag(value: Value) -> Term:
    """The discriminant."""
    if isinstance(value, Record) and (value.tag or value.base):
        return value.tag or tag(value.base or MOVED)
    if isinstance(value, Lazy):
        origin = value.origin
        if origin.tag is None:
            if (
                isinstance(origin.ty, Adt)
                and origin.ty.name == std.RESULT
                and origin.ty.args[1:] == (std.INFALLIBLE,)
            ):
                origin.tag = ZERO
            elif name_of(peel(origin.ty)) in (std.OPTION, std.RESULT, std.CONTROL_FLOW, std.POLL):
                origin.tag = terms.as_number(terms.boolean(vague=origin.vague))
            else:
                origin.tag = terms.integer(vague=origin.vague)
        return origin.tag
    if isinstance(value, Choice):
        return scalar(gather([(guard, Scalar(tag(side))) for guard, side in alternatives(value)])).term
    if isinstance(value, Several):
        tags = {tag(option) for option in value.options}
        return tags.pop() if len(tags) == 1 else terms.applied(("tag", value), (), doubt=terms.IMPRECISION)
    if isinstance(value, Scalar | Owner):  # A pointer read as an `Option` of one.
        return terms.as_number(terms.nonzero(scalar(value).term))
    return terms.integer(vague=True)


def items(value: Value) -> Items:
    """The heap items that the value owns, or points into."""
    if isinstance(value, Owner):
        return value.items
    if isinstance(value, Lazy):
        return ((TRUE, value.origin.item()),)
    if isinstance(value, Choice):
        return union(
            [(both(guard, g), item) for g, item in items(side)] for guard, side in alternatives(value)
        )
    if isinstance(value, Several):
        return union(items(option) for option in value.options)
    return union([[(guard, address.obj) for guard, address in scalar(value).targets]])


def type_of(value: Value) -> Type:
    """The type that the value was made with, which generic code does not show."""
    if isinstance(value, Owner | Record):
        return value.ty
    if isinstance(value, Lazy):
        return value.origin.ty
    if isinstance(value, Choice):
        types = {type_of(side) for _, side in alternatives(value)}
        return types.pop() if len(types) == 1 else UNKNOWN_TYPE
    return UNKNOWN_TYPE


def closure_of(value: Value) -> str | Closure | None:
    if isinstance(value, Record) and value.closure:
        return value.closure
    ty = type_of(value)
    return ty if isinstance(ty, Closure) else None


def without_heap(ty: Type) -> Lazy:
    return unknown(ty, root=CONSTANT)
