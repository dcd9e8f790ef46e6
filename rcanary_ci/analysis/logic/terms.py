"""Boolean and integer terms, the language of the constraints.

Terms are interned, so equal terms are one object and `is` compares them. Constructors fold what is
obvious, which keeps paths that cannot be taken out of the constraints. Integers do not wrap.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from functools import reduce
from operator import or_

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.limits import OverBudget

# What a term depends on, as bits. An invariant that the model does not know may tie any of these down.
UNKNOWN_STATE = 1  # Flags, variants and pointers in memory that was there before, and unmodelled results.
STORED_NUMBER = 2  # Lengths and counts in such memory.
GIVEN_NUMBER = 4  # Numbers from the caller, and sizes of types.
IMPRECISION = 8  # What the model once knew and gave up, such as which of several elements a value is.
APPROXIMATION = 16  # Arithmetic that the logic cannot express.
VAGUE = UNKNOWN_STATE | STORED_NUMBER | IMPRECISION
ANY_DOUBT = VAGUE | GIVEN_NUMBER | APPROXIMATION


class Term:
    """`low` is a known lower bound. For a variable, a `value` other than zero is an upper one."""

    __slots__ = ("args", "doubt", "enumerated", "low", "op", "value")

    def __init__(self, op: str, args: tuple[Term, ...] = (), value: int = 0, low: int | None = None) -> None:
        self.op = op
        self.args = args
        self.value = value
        self.low = low
        self.enumerated = op == "const"
        doubt = 0
        for arg in args:
            doubt |= arg.doubt
        self.doubt: int = doubt

    @property
    def vague(self) -> bool:
        return bool(self.doubt & VAGUE)


TRUE = Term("true")
FALSE = Term("false")
_constants: dict[int, Term] = {}
_interned: dict[Hashable, Term] = {}


def count() -> int:
    return len(_interned)


@contextmanager
def separate_terms() -> Iterator[None]:
    """Gives a run a table of its own, so that its budget does not depend on the runs before it."""
    global _interned
    outer, _interned = _interned, {}
    try:
        yield
    finally:
        _interned = outer


def _make(op: str, *args: Term, low: int | None = None) -> Term:
    key = (op, args)
    term = _interned.get(key)
    if term is None:
        if len(_interned) > limits.TERMS.value:
            raise OverBudget(limits.TERMS)
        term = _interned[key] = Term(op, args, low=low)
    return term


def const(value: int) -> Term:
    term = _constants.get(value)
    if term is None:
        term = _constants[value] = Term("const", value=value, low=value)
    return term


ZERO = const(0)
ONE = const(1)


def integer(*, vague: bool, low: int | None = None) -> Term:
    term = Term("int", low=low)
    term.doubt = UNKNOWN_STATE if vague else 0
    return term


def address() -> Term:
    """Never null, aligned, and below the values that stand for errors."""
    return times(Term("int", value=1 << 54, low=1), 8)


def blurred(low: int | None = None) -> Term:
    term = Term("int", low=low)
    term.doubt = IMPRECISION
    return term


def quantity(*, stored: bool, low: int | None = None) -> Term:
    term = Term("int", low=low)
    term.doubt = STORED_NUMBER if stored else GIVEN_NUMBER
    return term


def boolean(*, vague: bool) -> Term:
    term = Term("bool")
    term.doubt = UNKNOWN_STATE if vague else 0
    return term


def applied(
    name: Hashable, args: tuple[Term, ...], low: int | None = None, *, doubt: int = GIVEN_NUMBER
) -> Term:
    """The result of a function that is not modelled: unknown, but the same for the same arguments."""
    key = ("applied", name, args)
    term = _interned.get(key)
    if term is None:
        term = _interned[key] = Term("int", low=low)
        term.doubt = reduce(or_, (arg.doubt for arg in args), doubt)
    return term


def negate(a: Term) -> Term:
    if a is TRUE:
        return FALSE
    if a is FALSE:
        return TRUE
    return a.args[0] if a.op == "not" else _make("not", a)


def opposite(a: Term, b: Term) -> bool:
    return (a.op == "not" and a.args[0] is b) or (b.op == "not" and b.args[0] is a)


def both(a: Term, b: Term) -> Term:
    if a is TRUE or b is FALSE or a is b:
        return b
    if b is TRUE or a is FALSE:
        return a
    return FALSE if opposite(a, b) else _make("and", a, b)


def either(a: Term, b: Term) -> Term:
    if a is FALSE or b is TRUE or a is b:
        return b
    if b is FALSE or a is TRUE:
        return a
    return TRUE if opposite(a, b) else _make("or", a, b)


def all_of(terms: Iterable[Term]) -> Term:
    result = TRUE
    for term in terms:
        result = both(result, term)
    return result


def any_of(terms: Iterable[Term]) -> Term:
    result = FALSE
    for term in terms:
        result = either(result, term)
    return result


def select(condition: Term, a: Term, b: Term) -> Term:
    """`if condition { a } else { b }` over booleans."""
    if condition is TRUE or a is b:
        return a
    if condition is FALSE:
        return b
    if a is TRUE:
        return either(condition, b)
    if a is FALSE:
        return both(negate(condition), b)
    if b is TRUE:
        return either(negate(condition), a)
    if b is FALSE:
        return both(condition, a)
    return _make("select", condition, a, b)


def choose(condition: Term, a: Term, b: Term) -> Term:
    """`if condition { a } else { b }` over integers."""
    if condition is TRUE or a is b:
        return a
    if condition is FALSE:
        return b
    term = _make("ite", condition, a, b, low=None if a.low is None or b.low is None else min(a.low, b.low))
    term.enumerated = a.enumerated and b.enumerated
    return term


def equal(a: Term, b: Term) -> Term:
    if a is b:
        return TRUE
    if a.op == "const":
        a, b = b, a
    if b.op == "const":
        if a.op == "const" or (a.low is not None and a.low > b.value):
            return FALSE
        if a.op == "ite" and (a.enumerated or b is ZERO):
            key = ("=", (a, b))
            if key not in _interned:
                _interned[key] = select(a.args[0], equal(a.args[1], b), equal(a.args[2], b))
            return _interned[key]
    if _split(a)[0] is _split(b)[0]:
        return FALSE
    term = _make("=", a, b)
    if a.op == b.op == "int" and not term.vague:
        term.doubt = 0  # The caller can pass the same key twice.
    return term


def less(a: Term, b: Term) -> Term:
    if a is b or (b.op == "const" and a.low is not None and a.low >= b.value):
        return FALSE
    if a.op == "const" and b.low is not None and a.value < b.low:
        return TRUE
    (left, left_offset), (right, right_offset) = _split(a), _split(b)
    if left is right:
        return TRUE if left_offset < right_offset else FALSE
    return _make("<", a, b)


def _split(term: Term) -> tuple[Term, int]:
    """A term, and the constant that is added to it."""
    return (term.args[0], term.args[1].value) if term.op == "+" and term.args[1].op == "const" else (term, 0)


def plus(a: Term, b: Term) -> Term:
    if a.op == "const":
        a, b = b, a
    if b.op == "const":
        if a.op == "const":
            return const(a.value + b.value)
        if b is ZERO:
            return a
        if a.op == "+" and a.args[1].op == "const":
            return plus(a.args[0], const(a.args[1].value + b.value))
    return _make("+", a, b, low=None if a.low is None or b.low is None else a.low + b.low)


def minus(a: Term, b: Term) -> Term:
    (left, left_offset), (right, right_offset) = _split(a), _split(b)
    if left is right:
        return const(left_offset - right_offset)
    if a.op == "+" and b in a.args:
        return a.args[a.args[0] is b]
    return plus(a, times(b, -1))


def times(a: Term, factor: int) -> Term:
    if a.op == "const":
        return const(a.value * factor)
    low = None if a.low is None or factor < 0 else a.low * factor
    return a if factor == 1 else _make("*", a, const(factor), low=low)


def modulo(a: Term, divisor: int) -> Term:
    if a.op == "const" or divisor == 1:
        return const(a.value % divisor)
    if a.op == "*" and a.args[1].value % divisor == 0:
        return ZERO
    if a.op == "+" and a.args[0].op == "*" and a.args[0].args[1].value % divisor == 0:
        return modulo(a.args[1], divisor)
    return _make("mod", a, const(divisor), low=0)


def as_number(condition: Term) -> Term:
    return choose(condition, ONE, ZERO)


def nonzero(number: Term) -> Term:
    return negate(equal(number, ZERO))


def certainly(term: Term, doubt: int) -> Term:
    """A condition without such doubtful parts that implies `term`, whatever values those parts take."""
    seen: dict[tuple[Term, bool], Term] = {}

    def bound(term: Term, below: bool) -> Term:
        if not term.doubt & doubt:
            return term
        if (term, below) in seen:
            return seen[term, below]
        if term.op == "not":
            result = negate(bound(term.args[0], not below))
        elif term.op in ("and", "or"):
            combine = both if term.op == "and" else either
            result = combine(bound(term.args[0], below), bound(term.args[1], below))
        elif term.op == "select":
            condition, a, b = term.args[0], bound(term.args[1], below), bound(term.args[2], below)
            yes, no = bound(condition, below), bound(negate(condition), below)
            result = either(both(a, b), either(both(yes, a), both(no, b)))
        else:
            result = FALSE if below else TRUE
        seen[term, below] = result
        return result

    return bound(term, True)


def possibly(term: Term) -> Term:
    """A condition without doubtful parts that `term` implies."""
    return negate(certainly(negate(term), ANY_DOUBT))


def deciding(condition: Term, holds: Callable[[Term], bool]) -> set[Term]:
    """Tests whose outcomes, as `holds` gives them, are enough to settle the condition."""
    tests: set[Term] = set()
    seen: set[Term] = set()
    work = [condition]
    while work:
        term = work.pop()
        if term in seen:
            continue
        seen.add(term)
        if term.op in ("select", "ite"):
            work += [term.args[0], term.args[1 if holds(term.args[0]) else 2]]
        elif term.op in ("and", "or") and holds(term) == (term.op == "or"):
            enough = [arg for arg in term.args if holds(arg) == holds(term)]
            work.append(next((arg for arg in enough if arg in seen), enough[-1]))
        else:
            work += term.args
            tests.update([term] if term.op in ("bool", "=", "<") else [])
    return tests
