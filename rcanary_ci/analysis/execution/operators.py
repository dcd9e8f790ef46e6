"""Arithmetic, comparisons and casts. An address stays a pointer through all of them, tags included."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution.access import union
from rcanary_ci.analysis.execution.values import Obj, Scalar, Targets, truth
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, ZERO, Term, any_of, both, either, negate, nonzero
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import is_unsigned, may_be_address, name_of, peel
from rcanary_ci.mir.ir.types import Pointer, Primitive, Type

_BOOL = Primitive("bool")
_EXACT: Mapping[str, Callable[[int, int], int]] = {
    "BitAnd": operator.and_,
    "BitOr": operator.or_,
    "BitXor": operator.xor,
    "Div": operator.floordiv,
    "Shr": operator.rshift,
}
_PAGE = 4096
_KEEP_ADDRESS = frozenset({"Add", "Sub", "Mul", "Div", "BitAnd", "BitOr", "BitXor", "Shl", "Shr", "Offset"})


def width(ty: Type) -> int:
    digits = ty.name[1:] if isinstance(ty, Primitive) else ""
    return int(digits) if digits.isdigit() else {"ool": 1, "har": 32}.get(digits, 64)


def from_bits(bits: int, ty: Type) -> int:
    """The number that a bit pattern stands for."""
    size = 1 << width(ty)
    signed = isinstance(ty, Primitive) and ty.name[0] == "i"
    return bits % size - size if signed and bits % size >= size // 2 else bits % size


def same(a: Scalar, b: Scalar) -> Term:
    """Equality. An owner's allocation is taken to differ from every pointer that does not lead to it."""
    equal = terms.equal(a.term, b.term)
    if equal is TRUE or equal is FALSE:
        return equal
    for one, other in ((a, b), (b, a)):
        if any(to.obj.content and to.obj.content.holds and to.obj.kind == "raw" for _, to in other.targets):
            continue
        for guard, mine in one.targets:
            if _has_owner(mine.obj):
                elsewhere = any_of(theirs for theirs, to in other.targets if to.obj is not mine.obj)
                also_here = any_of(theirs for theirs, to in other.targets if to.obj is mine.obj)
                equal = both(equal, negate(both(guard, both(elsewhere, negate(also_here)))))
    return equal


def _has_owner(obj: Obj) -> bool:
    return obj.kind in ("heap", "owned") or (
        obj.holder is not None and name_of(peel(obj.holder.ty)) in std.COUNTED
    )


def compare(name: str, a: Scalar, b: Scalar) -> Term | None:
    match name:
        case "Eq" | "Ne":
            holds = same(a, b)
        case "Lt" | "Ge":
            holds = terms.less(a.term, b.term)
        case "Gt" | "Le":
            holds = terms.less(b.term, a.term)
        case _:
            return None
    return negate(holds) if name in ("Ne", "Ge", "Le") else holds


def binary(name: str, a: Scalar, b: Scalar, ty: Type) -> Scalar:
    """`ty` is the type of the left operand."""
    name = name.removesuffix("Unchecked")
    comparison = compare(name, a, b)
    if comparison is not None:
        return truth(comparison)
    if ty == _BOOL and name.startswith("Bit"):
        x, y = nonzero(a.term), nonzero(b.term)
        logic = {"BitAnd": both(x, y), "BitOr": either(x, y), "BitXor": terms.select(x, negate(y), y)}
        return truth(logic[name])
    term = None if isinstance(ty, Primitive) and ty.name[0] == "f" else _arithmetic(name, a.term, b.term, ty)
    # Bits that were not followed may be flags.
    doubt = terms.UNKNOWN_STATE if name.startswith(("Bit", "Sh")) else terms.APPROXIMATION
    term = term or terms.applied(name, (a.term, b.term), 0 if is_unsigned(ty) else None, doubt=doubt)
    only_tag = name == "BitAnd" and any(x.term.op == "const" and 0 <= x.term.value < _PAGE for x in (a, b))
    return Scalar(term, _addresses(a, b) if name in _KEEP_ADDRESS and not only_tag else ())


def _addresses(a: Scalar, b: Scalar) -> Targets:
    """Any number that came from outside may be an address, but a known address takes precedence."""
    if not (a.targets and b.targets):
        return a.targets or b.targets
    merged = union([a.targets, b.targets])
    return tuple(pair for pair in merged if pair[1].obj.kind != "raw") or a.targets


def _arithmetic(name: str, a: Term, b: Term, ty: Type) -> Term | None:
    if name == "Add":
        return terms.plus(a, b)
    if name == "Sub":
        return terms.minus(a, b)
    if a.op == "const" and name in ("Mul", "BitAnd", "BitOr"):
        a, b = b, a
    if a is ZERO and name in ("Rem", "Div", "Shl", "Shr"):
        return ZERO
    if b.op == "ite" and b.args[1].op == b.args[2].op == "const":  # A flag that becomes a tag.
        yes, no = (_arithmetic(name, a, side, ty) for side in b.args[1:])
        return yes and no and terms.choose(b.args[0], yes, no)
    if b.op != "const":
        return None
    operand = b.value
    if name == "Mul":
        return terms.times(a, operand)
    if name == "Shl" and 0 <= operand < width(ty):
        return terms.times(a, 1 << operand)
    if a.op == "const" and name in _EXACT and a.value >= 0 and 0 < operand < 1 << 64 and name != "Shr":
        return terms.const(_EXACT[name](a.value, operand))
    if name == "Rem" and operand > 0 and is_unsigned(ty):
        return terms.modulo(a, operand)
    return _bitwise(name, a, operand % (1 << width(ty)), width(ty))


def _bitwise(name: str, a: Term, mask: int, bits: int) -> Term | None:
    """Masks and tags in the low bits, as linear arithmetic."""
    if name == "BitOr" and mask == 0:
        return a
    if name == "BitOr" and mask < 8 and terms.modulo(a, 8) is ZERO:
        return terms.plus(a, terms.const(mask))
    if name == "BitOr" and mask == 1:
        return terms.plus(terms.minus(a, terms.modulo(a, 2)), terms.ONE)
    if name != "BitAnd":
        return None
    cleared = (1 << bits) - 1 - mask
    if mask & (mask + 1) == 0:
        return terms.modulo(a, mask + 1)
    if limits.MASK_BITS.allows(mask.bit_count()):
        chosen = (1 << n for n in range(bits) if mask >> n & 1)
        return reduce(
            terms.plus, (terms.minus(terms.modulo(a, 2 * bit), terms.modulo(a, bit)) for bit in chosen)
        )
    return terms.minus(a, terms.modulo(a, cleared + 1)) if cleared & (cleared + 1) == 0 else None


def unary(name: str, a: Scalar, ty: Type) -> Scalar:
    if name == "Not" and ty == _BOOL:
        return truth(negate(nonzero(a.term)))
    if name == "Not" and a.term.op == "const":
        return Scalar(terms.const(from_bits(~a.term.value, ty)))
    if name == "Neg":
        return Scalar(terms.times(a.term, -1), a.targets)
    return Scalar(terms.applied(name, (a.term,), doubt=terms.APPROXIMATION), a.targets)


def convert(value: Scalar, source: Type, target: Type) -> Scalar:
    """A cast between numbers and pointers."""
    if isinstance(target, Pointer) or not isinstance(target, Primitive):
        return value
    floats = any(isinstance(ty, Primitive) and ty.name[0] == "f" for ty in (source, target))
    if value.term.op == "const" and not floats:
        return Scalar(terms.const(from_bits(value.term.value, target)))
    if may_be_address(target) and value.targets and not floats:
        return value
    widens = width(target) >= width(source) and (is_unsigned(source) or not is_unsigned(target))
    # Lengths are cast to `c_int` and back all the time, and are taken to fit.
    if value.term.enumerated or ((widens or width(target) >= 32) and not floats):
        return Scalar(value.term)
    low = 0 if is_unsigned(target) else None
    return Scalar(terms.applied(("as", target), (value.term,), low, doubt=terms.APPROXIMATION))
