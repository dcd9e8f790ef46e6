"""The methods of integers. As with operators, an address stays a pointer through all of them."""

from rcanary_ci.analysis.execution import operators, statements
from rcanary_ci.analysis.execution.access import field, merge, scalar
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.values import (
    MOVED,
    NULL,
    Address,
    Scalar,
    Value,
    pointer_to,
    position,
    truth,
    tuple_of,
    unknown,
)
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import FALSE, Term, both, negate
from rcanary_ci.analysis.models.pointers import argument
from rcanary_ci.analysis.models.variants import optional, variant
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import first_argument, is_unsigned, may_be_address, name_of, pointee
from rcanary_ci.mir.ir.types import Primitive, Type


def _is_integer(ty: Type) -> bool:
    return isinstance(ty, Primitive) and ty.name[0] in "iu"


def arithmetic(m: Machine, call: Call, operator: str) -> Value | None:
    """`wrapping_`, `checked_`, `saturating_` and the like. Only a subtraction can leave the type's range."""
    ty, family = call.types[0], call.name.rpartition("::")[2].partition("_")[0]
    if not _is_integer(ty):
        return None
    a, b = argument(call), argument(call, 1)
    result = operators.binary(operator, a, b, ty)
    is_offset = any(address.obj.kind != "raw" for _, address in a.targets)
    under = terms.less(a.term, b.term) if operator == "Sub" and is_unsigned(ty) and not is_offset else FALSE
    if family == "checked":
        return optional(negate(under), result)
    if family == "saturating":
        return merge(under, NULL, result)
    if family not in ("wrapping", "overflowing"):
        return result
    result = Scalar(_wrapped(result.term, under, ty), result.targets)
    return result if family == "wrapping" else tuple_of(result, truth(under))


def _wrapped(number: Term, under: Term, ty: Type) -> Term:
    if number.op == "const":
        return terms.const(operators.from_bits(number.value, ty))
    return terms.choose(under, terms.plus(number, terms.const(1 << operators.width(ty))), number)


def scrambled(m: Machine, call: Call) -> Value | None:
    """Rotations, alignment and their like: another number, which stands for the same allocation."""
    if not may_be_address(call.result):
        return None
    numbers = [argument(call, n) for n in range(len(call.args))]
    is_address = any(address.obj.kind == "heap" for _, address in numbers[0].targets)
    low = int(is_address) if is_unsigned(call.result) else None
    term = terms.applied(call.callee, tuple(each.term for each in numbers), low, doubt=terms.UNKNOWN_STATE)
    return Scalar(term, numbers[0].targets)


def extreme(m: Machine, call: Call, *, least: bool) -> Value | None:
    if not _is_integer(call.result):
        return None
    a, b = argument(call), argument(call, 1)
    return merge(terms.less(a.term, b.term), *((a, b) if least else (b, a)))


def try_convert(m: Machine, call: Call) -> Value | None:
    """`try_from` and `try_into` between the types that can hold an address, which is taken to fit."""
    target = first_argument(call.result)
    if not (may_be_address(call.types[0]) and may_be_address(target) and m.matters(call.args[0])):
        return None
    return variant("Ok", statements.cast(call.args[0], call.types[0], target))


def in_range(m: Machine, call: Call) -> Value | None:
    ty = pointee(call.types[0])
    number = first_argument(ty)
    if not _is_integer(number):
        return None
    start, end = (
        scalar(field(m.deref(call.args[0], ty), Slot(name_of(ty), "", n), number), number).term
        for n in (0, 1)
    )
    item = scalar(m.deref(call.args[1], number), number).term
    return truth(both(negate(terms.less(item, start)), terms.less(item, end)))


def to_bytes(m: Machine, call: Call) -> Value | None:
    """Bytes can be copied anywhere, so the address leaves the model until the same bytes are read back."""
    if not m.matters(call.args[0]):
        return None
    result = unknown(call.result)
    holder = m.hand_over("escaped", call.args[0], call.label)
    m.pure_results[result,] = tuple_of(call.args[0], pointer_to(Address(holder)))
    return result


def from_bytes(m: Machine, call: Call) -> Value | None:
    spelled = m.pure_results.get((call.args[0],))
    if spelled is None:
        return None
    m.store(m.targets(field(spelled, position(1)))[0][1], MOVED)
    return field(spelled, position(0))
