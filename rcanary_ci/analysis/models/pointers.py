"""Pointers as values: casts, tests, offsets and slices."""

from __future__ import annotations

from rcanary_ci.analysis.execution import calls, escapes, operators, runs, statements, tokens, unmodelled
from rcanary_ci.analysis.execution.access import is_run, scalar, tag, without_heap
from rcanary_ci.analysis.execution.events import Manner
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.values import (
    CONSTANT,
    NULL,
    Address,
    Lazy,
    Record,
    Scalar,
    Value,
    Window,
    truth,
    unknown,
)
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import ONE, ZERO, Term
from rcanary_ci.analysis.models.variants import optional, variant
from rcanary_ci.analysis.stdlib import modules
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import element, first_argument, is_raw_pointer, name_of, peel, pointee
from rcanary_ci.analysis.types.sizes import layout_of
from rcanary_ci.mir.ir.types import UNIT, Array, Param, Primitive, Type

_USIZE = Primitive("usize")


def argument(call: Call, n: int = 0) -> Scalar:
    return scalar(call.args[n], call.types[n])


def identity(m: Machine, call: Call) -> Value:
    return call.args[0]


def same_pointer(m: Machine, call: Call) -> Value:
    return argument(call)


def constant(m: Machine, call: Call, number: int) -> Value:
    return Scalar(terms.const(number))


def nothing(m: Machine, call: Call) -> Value:
    """Has no effect on ownership, and gives a value that owns nothing."""
    return without_heap(call.result)


def zeroed(m: Machine, call: Call) -> Value:
    return NULL if is_raw_pointer(peel(call.result)) else without_heap(call.result)


def size_of(m: Machine, call: Call, *, alignment: bool = False) -> Value:
    """One that is not known is taken as positive: a zero-sized value has nothing to leak."""
    if call.callee and call.callee.args:
        narrow, wide = (layout_of(call.callee.args[0], word) for word in (4, 8))
        if narrow and wide:
            is_wide = terms.nonzero(terms.applied("has wide pointers", (), 0))
            part = int(alignment)
            return Scalar(terms.choose(is_wide, terms.const(wide[part]), terms.const(narrow[part])))
    return Scalar(terms.applied(call.callee, (), 1))


def is_null(m: Machine, call: Call) -> Value:
    return truth(terms.equal(argument(call).term, ZERO))


def unless_null(m: Machine, call: Call) -> Value:
    return optional(terms.nonzero(argument(call).term), argument(call))


def equal(m: Machine, call: Call) -> Value:
    return truth(operators.same(argument(call), argument(call, 1)))


def compare(m: Machine, call: Call, operator: str) -> Value | None:
    """`==` and `<` on references to numbers and pointers, and `==` on enums without fields."""
    ty = pointee(call.types[0])
    own = m.program.method(ty, *modules.PARTIAL_EQ) if operator == "Ne" and name_of(ty) else None
    if own and call.types[0] == call.types[1]:
        return truth(terms.equal(scalar(m.call_function(own, call.args), call.result).term, ZERO))
    if name_of(ty) == std.ORDERING:
        a, b = (Scalar(tag(m.deref(arg, ty))) for arg in call.args)
        return operators.binary(operator, a, b, ty)
    if not (is_raw_pointer(ty) or (isinstance(ty, Primitive) and ty.name not in ("str", "f32", "f64"))):
        return None
    a, b = (scalar(m.deref(arg, ty), ty) for arg in call.args)
    return operators.binary(operator, a, b, ty)


def discriminant(m: Machine, call: Call) -> Value:
    ty = pointee(call.types[0])
    return statements.discriminant(m, m.deref(call.args[0], ty), ty)


def write_to_memory(m: Machine, call: Call) -> Value | None:
    """Writing to a `String` or a `Vec` cannot fail."""
    if name_of(pointee(call.types[0])) not in std.GROWABLE:
        return None
    unmodelled.call_std(m, call)
    return variant("Ok", unknown(first_argument(call.result)))


def offset(m: Machine, call: Call, direction: int, *, elements: bool = True) -> Value:
    pointer, count = argument(call), terms.times(argument(call, 1).term, direction)
    if count is ZERO and not (elements and pointee(call.types[0]) != std.U8 and _is_empty_buffer(m, pointer)):
        return pointer
    exact = elements and pointee(call.types[0]) != std.U8
    index = (
        count
        if exact or _is_bytes(m, pointer)
        else terms.applied("bytes", (count,), doubt=terms.APPROXIMATION)
    )
    targets = tuple((guard, _moved(address, index)) for guard, address in pointer.targets)
    return Scalar(terms.plus(pointer.term, terms.times(count, 8 if exact else 1)), targets)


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


def with_address(m: Machine, call: Call, *, exact: bool) -> Value:
    """`with_addr` and `mask` keep the allocation, whatever they do to the number."""
    return Scalar(
        argument(call, 1).term if exact else terms.integer(vague=True, low=1), argument(call).targets
    )


def map_address(m: Machine, call: Call) -> Value:
    address = calls.apply(m, call.args[1], [argument(call)], _USIZE)
    return Scalar(scalar(address, _USIZE).term, argument(call).targets)


def needs_drop(m: Machine, call: Call) -> Value:
    """Taken as true, except by a `Drop` that asks about its own parameter: its own blocks must go anyway."""
    frame = m.frame
    generic = call.callee is not None and all(isinstance(ty, Param) for ty in call.callee.args)
    if not (generic and m.job.tearing_down and frame and frame.depth == 0 and not frame.bindings):
        return Scalar(ONE)
    owner = name_of(m.program.declaration(frame.function).self_type)
    plain = terms.equal(terms.applied(call.callee, (), doubt=0), ZERO)
    for release in m.live_releases():
        maker = name_of(m.program.declaration(release.sites[0].function).self_type)
        if release.manner is not Manner.ALLOCATED or maker != owner:
            tokens.settle(m, release.item, plain)
    return truth(terms.negate(plain))


def buffer_of(address: Address) -> Address:
    """The buffer that an element's address lies in."""
    return (
        Address(address.obj, address.path[:-1])
        if address.path and isinstance(address.path[-1], Term)
        else address
    )


def slice_of(m: Machine, call: Call, *, writable: bool = False) -> Value:
    """A slice from a pointer into a buffer stands for the whole buffer."""
    pointer = argument(call)
    if peel(pointee(call.types[0])) == std.U8:
        escapes.expose_bytes(m, pointer, "a slice of its bytes")
    for _, address in pointer.targets:
        buffer = buffer_of(address)
        if runs.has_fixed_length(m.load(buffer)):
            m.store(buffer, runs.with_length(runs.as_run(m.load(buffer)), None))
        if address not in (buffer, buffer.at(ZERO)) and writable:
            forget_positions(m, buffer)
    whole = Scalar(pointer.term, tuple((guard, buffer_of(address)) for guard, address in pointer.targets))
    starts = {to.path[-1] if to != buffer_of(to) else ZERO for _, to in pointer.targets}
    start = starts.pop() if len(starts) == 1 else None
    return (
        window(whole, start, argument(call, 1).term, pointee(call.types[0]))
        if isinstance(start, Term)
        else whole
    )


def window(buffer: Scalar, start: Term, count: Term, item: Type) -> Scalar:
    """Numbers and arrays may be a view of other elements, whose count differs."""
    return (
        buffer if isinstance(peel(item), Primitive | Array) or item == UNIT else Window(buffer, start, count)
    )


def forget_positions(m: Machine, buffer: Address) -> None:
    """A slice that starts further on counts from there, so a write to it must not hit an older element."""
    if isinstance(content := m.load(buffer), Record) and is_run(content) and m.matters(content):
        m.store(buffer, runs.with_fresh_indices(content))


def transmute(m: Machine, call: Call) -> Value:
    return statements.transmute(m, call.args[0], call.types[0], call.result)


def locked(m: Machine, call: Call) -> Value:
    """A lock's guard is a reference to its content, and poisoning is left out."""
    return variant("Ok", call.args[0]) if name_of(call.result) == std.RESULT else call.args[0]


def slice_length(m: Machine, call: Call) -> Value:
    return Scalar(runs.length(m.deref(argument(call), pointee(call.types[0]))))
