"""Raw pointers, `mem`, cells and atomics: everything that loads or stores through an address."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from rcanary_ci.analysis import std_types as std
from rcanary_ci.analysis import terms
from rcanary_ci.analysis.execution import destructors, operators, runs, statements, tokens, unmodelled
from rcanary_ci.analysis.execution.access import (
    alternatives,
    gather,
    has_elements,
    is_run,
    known_parts,
    merge,
    origin_of,
    scalar,
    several,
    tag,
    type_of,
    without_heap,
)
from rcanary_ci.analysis.execution.ledger import Manner
from rcanary_ci.analysis.execution.values import (
    CONSTANT,
    MOVED,
    NULL,
    Address,
    Lazy,
    Record,
    Scalar,
    Several,
    Slot,
    Targets,
    Value,
    pointer_to,
    truth,
    unknown,
)
from rcanary_ci.analysis.models.owners import default_value
from rcanary_ci.analysis.models.variants import optional, variant
from rcanary_ci.analysis.shapes import (
    UNKNOWN_TYPE,
    element,
    first_argument,
    is_raw_pointer,
    name_of,
    peel,
    pointee,
)
from rcanary_ci.analysis.terms import ONE, TRUE, ZERO, Term, both, negate
from rcanary_ci.mir.types import Pointer, Primitive, Slice, Type

if TYPE_CHECKING:
    from rcanary_ci.analysis.execution.calls import Call
    from rcanary_ci.analysis.execution.machine import Machine

Model = Callable[["Machine", "Call"], Value | None]
_USIZE = Primitive("usize")


def _pointer(call: Call, n: int = 0) -> Scalar:
    return scalar(call.args[n], call.types[n])


def _content_type(call: Call) -> Type:
    """The type behind the first argument, out of any cell."""
    ty = pointee(call.types[0])
    return first_argument(ty) if name_of(ty) in std.TRANSPARENT - std.MANUAL else ty


def identity(m: Machine, call: Call) -> Value:
    return call.args[0]


def same_pointer(m: Machine, call: Call) -> Value:
    return _pointer(call)


def constant(number: int) -> Model:
    return lambda m, call: Scalar(terms.const(number))


def dangling(m: Machine, call: Call) -> Value:
    return Scalar(ONE)


def nothing(m: Machine, call: Call) -> Value:
    """Has no effect on ownership, and gives a value that owns nothing."""
    return without_heap(call.result)


def zeroed(m: Machine, call: Call) -> Value:
    return NULL if is_raw_pointer(peel(call.result)) else without_heap(call.result)


def size_of(m: Machine, call: Call) -> Value:
    """Taken as positive: a zero-sized value has nothing to leak."""
    return Scalar(terms.applied(call.callee, (), 1))


def is_null(m: Machine, call: Call) -> Value:
    return truth(terms.equal(_pointer(call).term, ZERO))


def unless_null(m: Machine, call: Call) -> Value:
    return optional(terms.nonzero(_pointer(call).term), _pointer(call))


def equal(m: Machine, call: Call) -> Value:
    return truth(operators.same(_pointer(call), _pointer(call, 1)))


def compare(operator: str) -> Model:
    """`==` and `<` on references to numbers and pointers, and `==` on enums without fields."""

    def model(m: Machine, call: Call) -> Value | None:
        ty = pointee(call.types[0])
        own = (
            m.knowledge.program.method(ty, "std::cmp::PartialEq", "eq")
            if operator == "Ne" and name_of(ty)
            else None
        )
        if own and call.types[0] == call.types[1]:
            return truth(terms.equal(scalar(m.call_function(own, call.args), call.result).term, ZERO))
        if name_of(ty) == "std::cmp::Ordering":
            a, b = (Scalar(tag(m.deref(arg, ty))) for arg in call.args)
            return operators.binary(operator, a, b, ty)
        if not (is_raw_pointer(ty) or (isinstance(ty, Primitive) and ty.name not in ("str", "f32", "f64"))):
            return None
        a, b = (scalar(m.deref(arg, ty), ty) for arg in call.args)
        return operators.binary(operator, a, b, ty)

    return model


def discriminant(m: Machine, call: Call) -> Value:
    ty = pointee(call.types[0])
    return statements.discriminant(m, m.deref(call.args[0], ty), ty)


def write_to_memory(m: Machine, call: Call) -> Value | None:
    """Writing to a `String` or a `Vec` cannot fail."""
    if name_of(pointee(call.types[0])) not in std.GROWABLE:
        return None
    unmodelled.call_std(m, call)
    return variant("Ok", unknown(first_argument(call.result)))


def offset(direction: int, *, elements: bool = True) -> Model:
    def model(m: Machine, call: Call) -> Value:
        pointer, count = _pointer(call), terms.times(_pointer(call, 1).term, direction)
        if count is ZERO and not (
            elements and pointee(call.types[0]) != std.U8 and _is_empty_buffer(m, pointer)
        ):
            return pointer
        exact = elements and pointee(call.types[0]) != std.U8
        index = count if exact or _is_bytes(m, pointer) else terms.applied("bytes", (count,))
        targets = tuple((guard, _moved(address, index)) for guard, address in pointer.targets)
        return Scalar(terms.plus(pointer.term, terms.times(count, 8 if exact else 1)), targets)

    return model


def _is_empty_buffer(m: Machine, pointer: Scalar) -> bool:
    """Indexing shows that it is a buffer, so its first element must not be taken for the whole."""
    contents = [m.load(address) for _, address in pointer.targets]
    return all(isinstance(content, Lazy) and content.origin.root is CONSTANT for content in contents)


def _is_bytes(m: Machine, pointer: Scalar) -> bool:
    return all(element(address.obj.ty) == std.U8 for _, address in pointer.targets)


def _moved(address: Address, count: Term) -> Address:
    last = address.path[-1] if address.path else None
    if isinstance(last, Term):
        return Address(address.obj, (*address.path[:-1], terms.plus(last, count)))
    return address.at(count)


def with_address(m: Machine, call: Call) -> Value:
    """`with_addr`, `map_addr` and `mask` keep the allocation, whatever they do to the number."""
    address = (
        _pointer(call, 1).term if isinstance(call.types[1], Primitive) else terms.integer(vague=True, low=1)
    )
    return Scalar(address, _pointer(call).targets)


def load(m: Machine, call: Call) -> Value:
    value = m.deref(_pointer(call), call.result)
    whole = isinstance(peel(call.result), Slice) or element(call.result) is not UNKNOWN_TYPE
    if has_elements(value) and not whole:
        return m.read(
            tuple((guard, address.at(ZERO)) for guard, address in m.targets(_pointer(call))), call.result
        )
    return value


def write(m: Machine, call: Call) -> Value:
    """`ptr::write` drops nothing: it may displace an owner, or put one where nothing will drop it."""
    targets, ty = m.targets(_pointer(call)), call.types[1]
    if len(targets) > 1:
        m.assume(terms.any_of(guard for guard, _ in targets))  # Elsewhere the pointer dangles.
    wrapped = name_of(pointee(call.types[0])) in std.MANUAL
    initialised = not wrapped and all(_holds_an_owner(m, address, ty) for _, address in targets)
    if initialised:
        tokens.release(m, m.read(targets, ty), ty, Manner.DISPLACED, call.name)
    else:
        tokens.release(m, call.args[1], ty, Manner.WRITTEN, call.name)
    m.write(targets, call.args[1], ty)
    return call.args[0] if isinstance(call.result, Pointer) else MOVED


def _holds_an_owner(m: Machine, address: Address, ty: Type) -> bool:
    """Whether safe code would drop what is there: it is not raw memory, spare capacity or a manual field."""
    old, obj = m.load(address, ty), address.obj
    if isinstance(old, Several) or old is MOVED or obj.kind == "raw" or obj.ty is UNKNOWN_TYPE:
        return False
    origin = origin_of(gather(alternatives(old)))
    lent = origin is not None and origin.root.kind == "argument"
    entry = m.knowledge.program.declaration(m.frames()[-1].function)
    if lent and (entry.unsafe or entry.trait == "std::ops::Drop" or m.frames()[-1].function.parent):
        return False  # Whoever calls it may have emptied the place.
    held: Type = obj.ty
    if isinstance(held, Slice) and not (
        lent and obj.kind == "borrowed" and obj.holder and not obj.holder.parent
    ):
        return False
    for key in (*address.path, None):
        while name_of(held) in std.TRANSPARENT - std.MANUAL:
            held = first_argument(held)
        if name_of(held) in std.MANUAL:
            return False
        if key is not None:
            held = m.knowledge.field_type(held, key) if isinstance(key, Slot) else element(held)
    return held == ty


def assign(m: Machine, call: Call) -> Value:
    """`Cell::set`, which drops the old value, and an atomic store."""
    ty = call.types[1]
    old = m.deref(call.args[0], ty)
    m.write(m.targets(call.args[0]), call.args[1], ty)
    destructors.destroy_value(m, old, ty)
    return MOVED


def _exchange(m: Machine, pointer: Value, new: Value, ty: Type) -> Value:
    old = m.deref(pointer, ty)
    m.write(m.targets(pointer), new, ty)
    return old


def replace(m: Machine, call: Call) -> Value:
    return _exchange(m, _pointer(call), call.args[1], call.result)


def replace_with_some(m: Machine, call: Call) -> Value:
    return _exchange(m, call.args[0], variant("Some", call.args[1]), call.result)


def take(m: Machine, call: Call) -> Value:
    return _exchange(m, call.args[0], default_value(call.result), call.result)


def swap(m: Machine, call: Call) -> Value:
    ty = _content_type(call)
    m.write(m.targets(call.args[0]), _exchange(m, call.args[1], m.deref(call.args[0], ty), ty), ty)
    return MOVED


def copy(*, source: int) -> Model:
    """`ptr::copy` and its like, whose argument number `source` is read."""

    def model(m: Machine, call: Call) -> Value:
        origin, destination = m.targets(_pointer(call, source)), m.targets(_pointer(call, 1 - source))
        ty = pointee(call.types[source])
        if len(call.args) > 2 and _pointer(call, 2).term is ONE and not isinstance(ty, Primitive):
            m.write(destination, m.read(origin, ty), ty)
            return MOVED
        copied = several(part for _, address in origin for part in _elements(m.load(_start(address))))
        for _, address in destination:
            start = _start(address)
            if start.obj.kind == "local" and not has_elements(m.load(start)):
                m.store(start, several([copied, m.load(start)]))
                continue
            if isinstance(content := m.load(start), Record) and is_run(content):
                m.store(start, runs.with_fresh_indices(content))
            m.store(start.at(terms.blurred(0)), copied)
        return MOVED

    return model


def _start(address: Address) -> Address:
    """The buffer that an element's address lies in."""
    return (
        Address(address.obj, address.path[:-1])
        if address.path and isinstance(address.path[-1], Term)
        else address
    )


def _elements(value: Value) -> list[Value]:
    found: list[Value] = []
    for _, side in alternatives(value):
        origin = origin_of(side)
        found += (
            [part for key, part in known_parts(side).items() if isinstance(key, Term)]
            if is_run(side)
            else [side]
        )
        found += [origin.lazy] if origin else []
    return found


def drop_in_place(m: Machine, call: Call) -> Value:
    ty, targets = pointee(call.types[0]), m.targets(_pointer(call))
    if name_of(ty) in std.MANUAL and call.name.endswith("drop_in_place") and not m.tracks_everything:
        return _drop_wrapper(m, call, targets, ty)
    ty = first_argument(ty) if name_of(ty) in std.MANUAL else ty
    m.reclaims += 1
    if m.knowledge.encoder.holds_heap(ty):
        tokens.pointed_items(m, _pointer(call), call.label)
    for guard, address in targets:
        whole = isinstance(ty, Slice)
        if not whole and element(ty) is UNKNOWN_TYPE and has_elements(m.load(address)):
            address = address.at(ZERO)
        place = _start(address) if whole else address
        content = m.load(place)
        single = whole and not has_elements(content) and element(type_of(content)) is UNKNOWN_TYPE
        destructors.destroy(m, place, element(ty) if single else ty, guard if len(targets) > 1 else TRUE)
    return MOVED


def _drop_wrapper(m: Machine, call: Call, targets: Targets, ty: Type) -> Value:
    """Dropping a `MaybeUninit` or `ManuallyDrop` does nothing, but shows that its content is done with."""
    tokens.release(m, m.read(targets, ty), first_argument(ty), Manner.SKIPPED, call.name)
    for _, address in targets:
        m.store(address, MOVED)
    return MOVED


def slice_of(m: Machine, call: Call) -> Value:
    """A slice from a pointer into a buffer stands for the whole buffer."""
    pointer = _pointer(call)
    if peel(pointee(call.types[0])) == std.U8:
        unmodelled.expose_bytes(m, pointer, "a slice of its bytes")
    return Scalar(pointer.term, tuple((guard, _start(address)) for guard, address in pointer.targets))


def view_of(m: Machine, call: Call) -> Value:
    empty = (
        _pointer(call, 1).term is ZERO
        and m.tearing_down
        and not isinstance(element(pointee(call.result)), Primitive)
    )
    return pointer_to(m.temporary(runs.run_of([]))) if empty else slice_of(m, call)


def transmute(m: Machine, call: Call) -> Value:
    return statements.transmute(m, call.args[0], call.types[0], call.result)


def transmute_copy(m: Machine, call: Call) -> Value:
    return m.deref(call.args[0], pointee(call.types[0]))


def compare_exchange(m: Machine, call: Call) -> Value:
    """Another thread may have stored its own value since this one looked."""
    ty = call.types[1]
    old, expected = scalar(m.deref(call.args[0], ty), ty), _pointer(call, 1)
    if not m.released_in([old]) and not m.tearing_down:
        theirs = scalar(unknown(ty), ty)
        raced = both(terms.boolean(vague=True), negate(terms.equal(theirs.term, expected.term)))
        old = scalar(merge(raced, theirs, old))

    def succeed() -> Value:
        m.write(m.targets(call.args[0]), call.args[2], ty)
        return variant("Ok", old) if name_of(call.result) == std.RESULT else old

    def fail() -> Value:
        return variant("Err", old) if name_of(call.result) == std.RESULT else old

    return m.branch(operators.same(old, expected), succeed, fail)


def fetch(operator: str) -> Model:
    def model(m: Machine, call: Call) -> Value:
        old = scalar(m.deref(call.args[0], call.result), call.result)
        m.write(m.targets(call.args[0]), operators.binary(operator, old, _pointer(call, 1), call.result))
        return old

    return model


def arithmetic(operator: str) -> Model:
    """Wrapping and saturating arithmetic, taken not to overflow."""
    return lambda m, call: operators.binary(operator, _pointer(call), _pointer(call, 1), call.types[0])


def locked(m: Machine, call: Call) -> Value:
    """A lock's guard is a reference to its content, and poisoning is left out."""
    return variant("Ok", call.args[0]) if name_of(call.result) == std.RESULT else call.args[0]


def slice_length(m: Machine, call: Call) -> Value:
    return Scalar(runs.length(m.deref(_pointer(call), pointee(call.types[0]))))
