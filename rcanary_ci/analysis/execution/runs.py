"""Runs of elements: arrays, buffers, collections and iterators.

Each element that the function put in is kept apart, with the condition under which it is there. Of the
elements that were there before, the first two are kept, and the rest only as a count.

The length of a run is the number of its elements, until unsafe code gets at a `Vec`'s buffer. From then on
the run has a `LENGTH` of its own, and an element may lie beyond it.
"""

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution.access import (
    REST,
    alternatives,
    field,
    gather,
    is_run,
    merge,
    presence,
    scalar,
)
from rcanary_ci.analysis.execution.contents import origin_of
from rcanary_ci.analysis.execution.values import (
    MOVED,
    Choice,
    Key,
    Lazy,
    Origin,
    Record,
    Scalar,
    Several,
    Value,
    Window,
    unknown,
)
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import FALSE, ZERO, Term, both, either, negate
from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE, peel
from rcanary_ci.mir.ir.types import Array, Type

LENGTH = "length"
# What `spare_capacity_mut` lends: a run of its own, whose first element lies at the length.
SPARE = "spare"
_INEXACT = terms.UNKNOWN_STATE | terms.IMPRECISION | terms.APPROXIMATION


def run_of(elements: list[Value], rest: Term = ZERO, ty: Type = UNKNOWN_TYPE) -> Record:
    fields: dict[Key, Value] = {terms.const(n): value for n, value in enumerate(elements)}
    return Record(ty, fields | {REST: Scalar(rest)})


def first_few(length: Term) -> tuple[list[Term], Term]:
    """When each kept element of so many is there, and how many lie beyond those."""
    if length.op == "const":
        kept = length.value if limits.KNOWN_ELEMENTS.allows(length.value) else limits.ELEMENTS.value
        return [terms.TRUE] * kept, terms.const(max(length.value - kept, 0))
    last = terms.const(limits.ELEMENTS.value)
    beyond = terms.choose(terms.less(last, length), terms.minus(length, last), ZERO)
    beyond.low = 0
    return [terms.less(terms.const(n), length) for n in range(limits.ELEMENTS.value)], beyond


def _lazy_length(origin: Origin) -> Term:
    ty = peel(origin.ty)
    if isinstance(ty, Array) and ty.length is not None:
        return terms.const(ty.length)
    return terms.applied(
        ("length", origin), (), 0, doubt=terms.STORED_NUMBER if origin.vague else terms.GIVEN_NUMBER
    )


def as_run(value: Value) -> Record:
    """The value as a run that lists its elements."""
    if isinstance(value, Record) and REST in value.fields:
        return value
    if isinstance(value, Choice):
        sides = [(guard, as_run(side)) for guard, side in alternatives(value)]
        return as_run(gather([(guard, Record(UNKNOWN_TYPE, side.fields)) for guard, side in sides]))
    if isinstance(value, Several):
        elements = [element for option in value.options for _, element in entries(as_run(option))]
        return with_fresh_indices(run_of(elements, terms.integer(vague=True, low=0)))
    origin = origin_of(value)
    if origin and (isinstance(value, Lazy) or is_run(value)):
        present, rest = first_few(_lazy_length(origin))
        older = [merge(here, field(origin.lazy, terms.const(n)), MOVED) for n, here in enumerate(present)]
        written = value.fields if isinstance(value, Record) else {}
        return Record(UNKNOWN_TYPE, run_of(older, rest).fields | written, base=origin.lazy)
    if isinstance(value, Record) and (is_run(value) or not value.fields):
        return Record(value.ty, value.fields | {REST: Scalar(ZERO)}, base=value.base)
    return run_of([] if value is MOVED else [value], terms.integer(vague=True, low=0))


def entries(run: Record) -> list[tuple[Term, Value]]:
    """The index and value of each element that may be there."""
    return [(key, value) for key, value in run.fields.items() if isinstance(key, Term) and value is not MOVED]


def rest_of(run: Record) -> Term:
    return scalar(run.fields[REST]).term


def length(value: Value) -> Term:
    if isinstance(value, Lazy):
        return _lazy_length(value.origin)
    run = as_run(value)
    fixed = run.fields.get(LENGTH, MOVED)
    if presence(fixed) is FALSE:
        return _count(run)
    return terms.choose(presence(fixed), scalar(fixed).term, _count(run))


def _count(run: Record) -> Term:
    total, origin = rest_of(run), origin_of(run)
    there = [presence(element) for _, element in entries(run)]
    if origin:  # While the older elements are all there, they add up to the length that they came from.
        older, rest = first_few(_lazy_length(origin))
        if total is rest and there[: len(older)] == older:
            total, there = _lazy_length(origin), there[len(older) :]
    for here in there:
        total = terms.plus(total, terms.as_number(here))
    return total


def has_fixed_length(value: Value) -> bool:
    return any(isinstance(side, Record) and LENGTH in side.fields for _, side in alternatives(value))


def with_length(run: Record, length: Term | None) -> Record:
    """With None, all the elements count again."""
    fields = {key: value for key, value in run.fields.items() if key != LENGTH}
    return Record(run.ty, fields | ({LENGTH: Scalar(length)} if length else {}), base=run.base)


def is_below(index: Term, length: Term) -> Term:
    """Where either number is not followed exactly, only an empty run is taken to leave the element out."""
    inside = terms.less(index, length)
    if not inside.doubt or (_is_exact(index) and _is_exact(length)):
        return inside
    return FALSE if length is ZERO else terms.TRUE


def _is_exact(number: Term, depth: int = 1) -> bool:
    """Which of several numbers it is may be unknown, so long as each of them is followed."""
    if not number.doubt & _INEXACT:
        return True
    inner = number.args[1:] if number.op == "ite" else number.args
    return (
        bool(inner) and limits.INDEX_DEPTH.allows(depth) and all(_is_exact(each, depth + 1) for each in inner)
    )


def divided(run: Record) -> tuple[Record, Record]:
    """The elements below a fixed length, which count again, and what lies beyond it."""
    fixed, end = run.fields.get(LENGTH, MOVED), length(run)
    inside: dict[Key, Value] = {key: v for key, v in run.fields.items() if key not in (LENGTH, SPARE)}
    beyond: dict[Key, Value] = {SPARE: run.fields.get(SPARE, MOVED)}
    if end is _count(run):
        return Record(run.ty, inside, base=run.base), Record(run.ty, beyond)
    for index, element in entries(run):
        below = either(negate(presence(fixed)), is_below(index, end))
        inside[index], beyond[index] = merge(below, element, MOVED), merge(below, MOVED, element)
    return _with_rest(Record(run.ty, inside, base=run.base), end), Record(run.ty, beyond)


def seen_through(slice_pointer: Value, run: Record) -> Record:
    """The elements that a slice of the run covers."""
    if not (
        isinstance(slice_pointer, Window)
        and _is_exact(slice_pointer.start)
        and _is_exact(slice_pointer.count)
    ):
        return divided(run)[0] if LENGTH in run.fields else run
    start, count = slice_pointer.start, slice_pointer.count
    covered: dict[Key, Value] = {}
    for index, element in entries(run):
        inside = both(negate(terms.less(index, start)), terms.less(index, terms.plus(start, count)))
        covered[index] = merge(inside if _is_exact(index) else is_below(index, count), element, MOVED)
    return _with_rest(updated(with_length(run, None), covered), count)


def _with_rest(run: Record, length: Term) -> Record:
    """As many unlisted elements as make up the length."""
    listed = ZERO
    for _, element in entries(run):
        listed = terms.plus(listed, terms.as_number(presence(element)))
    return updated(
        run, {REST: Scalar(terms.choose(terms.less(listed, length), terms.minus(length, listed), ZERO))}
    )


def updated(run: Record, fields: dict[Key, Value]) -> Record:
    return Record(run.ty, run.fields | fields, base=run.base)


def with_fresh_indices(run: Record) -> Record:
    """The run after its elements have moved."""
    kept: dict[Key, Value] = {key: value for key, value in run.fields.items() if not isinstance(key, Term)}
    fields: dict[Key, Value] = {terms.blurred(0): value for _, value in entries(run)}
    origin = origin_of(run)
    whole = [origin.lazy] if origin and origin.known_item else []  # Generic storage has a token of its own.
    older = unknown(origin.ty, *origin.holds, *whole, root=origin.root) if origin else run.base
    return Record(run.ty, fields | kept, base=older)


def pushed(run: Record, element: Value, *, front: bool = False, ordered: bool = True) -> Record:
    if front:
        return with_fresh_indices(Record(run.ty, {terms.blurred(0): element} | run.fields, base=run.base))
    index = length(run) if ordered else terms.blurred(0)
    if run.fields.get(index, MOVED) is not MOVED:
        index = terms.blurred(0)
    return Record(
        run.ty,
        {key: v for key, v in run.fields.items() if key is not index} | {index: element},
        base=run.base,
    )


def taken(run: Record, *, last: bool) -> tuple[Term, Value, Record]:
    """Takes an element from one end: whether there is one, its value, and the run without it."""
    found: Term = FALSE
    cases: list[tuple[Term, Value]] = []
    left: dict[Key, Value] = {}
    for index, element in entries(run)[:: -1 if last else 1]:
        here = presence(element)
        value = gather(alternatives(element))
        cases.append((here, value))
        left[index] = merge(both(here, found), value, MOVED)
        found = either(found, here)
        if negate(found) is FALSE:
            break
    return found, gather(cases), updated(run, left)


def split(run: Record, count: Term) -> tuple[Record, Record]:
    """The first so many of the listed elements, and the others."""
    first: dict[Key, Value] = {}
    others: dict[Key, Value] = {}
    before = ZERO
    for index, element in entries(run):
        early = terms.less(before, count)
        first[index], others[index] = merge(early, element, MOVED), merge(early, MOVED, element)
        before = terms.plus(before, terms.as_number(presence(element)))
    return updated(run, first), updated(run, others)


def extract(run: Record, position: Term) -> tuple[Term, Value, Record]:
    """Takes out the listed element at a position: whether it is one, its value, and the run without it."""
    cases: list[tuple[Term, Value]] = []
    left: dict[Key, Value] = {}
    before = ZERO
    for index, element in entries(run):
        # An element that was pushed onto unlisted ones has its position as its index.
        known = index if index.op != "const" and not index.doubt & terms.IMPRECISION else before
        chosen = both(terms.equal(known, position), presence(element))
        cases.append((chosen, gather(alternatives(element))))
        left[index] = merge(chosen, MOVED, element)
        before = terms.plus(before, terms.as_number(presence(element)))
    return terms.any_of(chosen for chosen, _ in cases), gather(cases), with_fresh_indices(updated(run, left))
