"""Iterator adaptors and consumers.

An adaptor runs its closure when it is made, not when it is driven. That keeps the order of ownership
events right for any iterator that is then used up.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce

from rcanary_ci.analysis.execution import calls, destructors, runs
from rcanary_ci.analysis.execution.access import (
    REST,
    alternatives,
    field,
    gather,
    has_elements,
    merge,
    presence,
    scalar,
    several,
)
from rcanary_ci.analysis.execution.machine import Call, Machine, Model
from rcanary_ci.analysis.execution.values import (
    MOVED,
    NULL,
    Key,
    Record,
    Scalar,
    Value,
    pointer_to,
    position,
    truth,
    tuple_of,
    unknown,
)
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, ZERO, Term
from rcanary_ci.analysis.models.collections import storage, take_one
from rcanary_ci.analysis.models.iterators import EAGER, as_iterator, iterate, used_up, yielded
from rcanary_ci.analysis.models.owners import new_owner
from rcanary_ci.analysis.models.variants import is_variant, optional, payload, variant
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import (
    UNKNOWN_TYPE,
    element,
    first_argument,
    is_raw_pointer,
    name_of,
    parts,
    pointee,
)
from rcanary_ci.mir.ir.types import Array, Pointer, Primitive, Type

_GOES_ON = {std.RESULT: "Ok", std.OPTION: "Some", std.CONTROL_FLOW: "Continue"}


def adaptor(adapt: Model) -> Model:
    """Makes a model of a function that also gets the elements that the receiver will yield."""

    def model(m: Machine, call: Call, **options: object) -> Value | None:
        run = None if isinstance(call.types[0], Pointer) else yielded(m, call.args[0], call.types[0])
        return None if run is None else adapt(m, call, as_iterator(run), **options)

    return model


def consumer(adapt: Callable[[Machine, Call, Record], Value]) -> Model:
    """An adaptor that leaves no element behind in its source."""

    def model(m: Machine, call: Call) -> Value | None:
        run = used_up(m, call.args[0], call.types[0])
        return None if run is None else adapt(m, call, as_iterator(run))

    return model


def _each(m: Machine, run: Record, function: Callable[[Value], Value]) -> Record:
    """Applies a function to each element that is there. It gives `MOVED` to leave the element out."""
    fields: dict[Key, Value] = {}
    for index, value in runs.entries(run):
        here = gather(alternatives(value))
        fields[index] = m.branch(presence(value), partial(function, here), lambda: MOVED)
    return runs.updated(as_iterator(run), fields)


@adaptor
def into_half(m: Machine, call: Call, run: Record, half: int) -> Value:
    """A map's `into_keys` or `into_values`, which drop the other half of each entry."""

    def keep(entry: Value) -> Value:
        destructors.destroy_value(m, field(entry, position(1 - half)), UNKNOWN_TYPE)
        return field(entry, position(half))

    return _each(m, run, keep)


def _with_closure(body: Callable[[Machine, Callable[[Value], Value], Value], Value]) -> Model:
    def adapt(m: Machine, call: Call, run: Record) -> Value:
        closure = pointer_to(m.temporary(call.args[1]))
        known = len(m.releases)
        done = _each(m, run, lambda value: body(m, lambda arg: calls.apply(m, closure, [arg]), value))
        if len(m.releases) > known and runs.rest_of(run).op != "const":
            # As with a loop, the paths on which more values are released than are listed end here.
            m.assume(terms.equal(runs.rest_of(run), ZERO))
            done = runs.updated(done, {REST: Scalar(ZERO)})
        return runs.updated(done, {EAGER: Scalar(ZERO)})

    return consumer(adapt)


def _kept_if(m: Machine, function: Callable[[Value], Value], value: Value) -> Value:
    def discard() -> Value:
        destructors.destroy_value(m, value, UNKNOWN_TYPE)
        return MOVED

    keep = terms.nonzero(scalar(function(pointer_to(m.temporary(value)))).term)
    return m.branch(keep, lambda: value, discard)


def _some_of(m: Machine, function: Callable[[Value], Value], value: Value) -> Value:
    result = function(value)
    return merge(is_variant(result, "Some"), payload(result, "Some"), MOVED)


mapped = _with_closure(lambda m, function, value: function(value))


filtered = _with_closure(_kept_if)


filter_mapped = _with_closure(_some_of)


@adaptor
def part(m: Machine, call: Call, run: Record, *, first: bool) -> Value | None:
    """`take` and `skip`."""
    if runs.rest_of(run) is not ZERO or EAGER in run.fields:
        return None
    early, late = runs.split(run, scalar(call.args[1], call.types[1]).term)
    destructors.destroy_value(m, late if first else early, UNKNOWN_TYPE)
    return early if first else late


@adaptor
def take_while(m: Machine, call: Call, run: Record) -> Value:
    test, going = pointer_to(m.temporary(call.args[1])), TRUE
    fields: dict[Key, Value] = {}
    for index, value in runs.entries(run):
        sift = partial(_kept_if, m, lambda arg: calls.apply(m, test, [arg]), gather(alternatives(value)))
        fields[index] = m.branch(terms.both(going, presence(value)), sift, lambda: MOVED)
        going = terms.both(going, terms.either(presence(fields[index]), terms.negate(presence(value))))
    return runs.updated(run, fields | {REST: Scalar(terms.choose(going, runs.rest_of(run), ZERO))})


@consumer
def reverse(m: Machine, call: Call, run: Record) -> Value:
    return Record(UNKNOWN_TYPE, dict(reversed(run.fields.items())))


@adaptor
def copied(m: Machine, call: Call, run: Record, *, always: bool) -> Value | None:
    """`cloned` copies too, where the elements are plain pointers."""
    plain = any(is_raw_pointer(ty) for ty in parts(call.types[0])) and not m.types.is_own_type(call.types[0])
    return _each(m, run, m.deref) if plain or always else None


@adaptor
def flatten(m: Machine, call: Call, run: Record) -> Value | None:
    """Only an iterator of `Option`s, which is how sparse tables of pointers are walked."""
    inner = first_argument(call.types[0])
    if name_of(inner) != std.OPTION:
        return None

    def some(value: Value) -> Value:
        if isinstance(value, Scalar):
            inside = tuple((guard, to.at(Slot(std.OPTION, "Some", 0))) for guard, to in value.targets)
            return merge(is_variant(m.deref(value, inner), "Some"), Scalar(value.term, inside), MOVED)
        return merge(is_variant(value, "Some"), payload(value, "Some"), MOVED)

    return _each(m, run, some)


@consumer
def numbered(m: Machine, call: Call, run: Record) -> Value:
    count = ZERO
    fields: dict[Key, Value] = {}
    for index, value in runs.entries(run):
        fields[index] = merge(presence(value), tuple_of(Scalar(count), gather(alternatives(value))), MOVED)
        count = terms.plus(count, terms.as_number(presence(value)))
    return runs.updated(run, fields)


def _appended(run: Record, more: Record, *, ordered: bool = True) -> Record:
    for _, value in runs.entries(more):
        run = runs.pushed(run, value, ordered=ordered)
    return runs.updated(run, {REST: Scalar(terms.plus(runs.rest_of(run), runs.rest_of(more)))})


@consumer
def chain(m: Machine, call: Call, run: Record) -> Value:
    return _appended(run, _yielded_or_unknown(m, call))


@adaptor
def zipped(m: Machine, call: Call, run: Record) -> Value | None:
    """Both sides are taken to be equally long, as they nearly always are."""
    other = _yielded_or_unknown(m, call, yielded)
    left, right = runs.entries(run), runs.entries(other)
    if len(right) > len(left) and m.matters(other):
        m.hand_over("escaped", other, call.label)
    partners = [gather(alternatives(value)) for _, value in right]
    for (_, mine), (_, theirs) in zip(left, right, strict=False):
        m.assume(terms.select(presence(mine), presence(theirs), terms.negate(presence(theirs))))
    partners += [unknown(UNKNOWN_TYPE) for _ in left[len(right) :]]
    remaining = iter(partners)
    return _each(m, run, lambda value: tuple_of(value, next(remaining)))


def _yielded_or_unknown(
    m: Machine, call: Call, take: Callable[[Machine, Value, Type], Record | None] = used_up
) -> Record:
    second = replace(call, args=call.args[1:], types=call.types[1:])
    if isinstance(call.types[1], Pointer) and (borrowed := iterate(m, second)):
        return runs.as_run(borrowed)
    run = take(m, call.args[1], call.types[1])
    if run is None:
        if m.matters(call.args[1]):
            m.hand_over("escaped", call.args[1], call.label)
        destructors.consume(m, call.args[1], call.label)
    return run or runs.as_run(unknown(UNKNOWN_TYPE))


def extend(m: Machine, call: Call) -> Value | None:
    address = storage(m, call)
    if (
        address is None
        or isinstance(call.types[1], Pointer)
        or name_of(pointee(call.types[0])) not in std.SEQUENCES
    ):
        return None
    m.store(address, _appended(runs.as_run(m.load(address)), _yielded_or_unknown(m, call)))
    return MOVED


def collect(m: Machine, call: Call) -> Value | None:
    into = name_of(call.result)
    if into in _GOES_ON and name_of(first_argument(call.result)) in std.SEQUENCES:
        return _collect_until_failure(m, call)
    if into not in std.SEQUENCES | std.MAPS and not (
        into == std.BOX and element(pointee(call.result)) is not UNKNOWN_TYPE
    ):
        return None
    run = used_up(m, call.args[0], call.types[0])
    return (
        None
        if run is None
        else new_owner(m, call.result, _appended(runs.run_of([]), run, ordered=into not in std.MAPS))
    )


def _collect_until_failure(m: Machine, call: Call) -> Value | None:
    """A `Result` or an `Option` of a collection, which is dropped if an element fails."""
    run = used_up(m, call.args[0], call.types[0])
    if run is None:
        return None
    good, made = _GOES_ON[name_of(call.result)], first_argument(call.result)

    def gather_from(done: Record, values: list[Value]) -> Value:
        if not values:
            return variant(good, new_owner(m, made, runs.updated(done, {REST: run.fields[REST]})))
        value = gather(alternatives(values[0]))

        def fail() -> Value:
            _leave_unused(m, call, run, values[1:])
            destructors.destroy_value(m, new_owner(m, made, done), made)
            return variant("Err", payload(value, "Err")) if good == "Ok" else variant("None")

        more = runs.pushed(done, merge(presence(values[0]), payload(value, good), MOVED))
        failed = terms.both(presence(values[0]), terms.negate(is_variant(value, good)))
        return m.branch(failed, fail, lambda: gather_from(more, values[1:]))

    return gather_from(runs.run_of([]), [value for _, value in runs.entries(run)])


def _leave_unused(m: Machine, call: Call, run: Record, values: list[Value]) -> None:
    """Elements that were made before they were asked for would never have come to be."""
    if EAGER in run.fields and m.matters(*values):
        m.hand_over("escaped", several(values), call.label)
    destructors.destroy_value(m, runs.run_of(values), UNKNOWN_TYPE)


def _until(m: Machine, call: Call, step: Callable[[Value], Term]) -> Term | None:
    """Takes elements from a borrowed iterator until a step says to stop. Gives whether one did."""
    iterator = m.deref(call.args[0], pointee(call.types[0]))
    if not has_elements(iterator) or EAGER in runs.as_run(iterator).fields or not m.matters(*call.args):
        return None
    run, stopped = runs.as_run(iterator), FALSE
    left: dict[Key, Value] = {}
    for index, value in runs.entries(run):
        left[index] = merge(stopped, value, MOVED)
        here = partial(lambda item: truth(step(item)), gather(alternatives(value)))
        stops = m.branch(terms.both(terms.negate(stopped), presence(value)), here, lambda: NULL)
        stopped = terms.either(stopped, terms.nonzero(scalar(stops).term))
    seen_all = terms.either(stopped, terms.equal(runs.rest_of(run), ZERO))
    if seen_all is not FALSE:  # As with a loop, the paths that go past the listed elements end here.
        m.cuts += seen_all is not TRUE
        m.assume(seen_all)
    for _, address in m.targets(call.args[0]):
        m.store(address, runs.updated(run, left))
    return stopped


def try_fold(m: Machine, call: Call) -> Value | None:
    """Also `try_for_each`, which has no total."""
    good = _GOES_ON.get(name_of(call.result))
    if good is None:
        return None
    closure, folds = pointer_to(m.temporary(call.args[-1])), len(call.args) > 2
    outcome = m.temporary(variant(good, call.args[1] if folds else MOVED))

    def step(value: Value) -> Term:
        total = [payload(m.load(outcome), good)] if folds else []
        m.store(outcome, calls.apply(m, closure, [*total, value], call.result))
        return terms.negate(is_variant(m.load(outcome), good))

    return None if _until(m, call, step) is None else m.state.memory.pop(outcome.obj)


def find(m: Machine, call: Call, *, maps: bool) -> Value | None:
    """Also `find_map`."""
    closure, outcome = pointer_to(m.temporary(call.args[1])), m.temporary(variant("None"))

    def test(value: Value) -> Value:
        return calls.apply(m, closure, [value])

    def step(value: Value) -> Term:
        if maps:
            m.store(outcome, test(value))
        else:
            kept = _kept_if(m, test, value)
            m.store(outcome, optional(presence(kept), value))
        return is_variant(m.load(outcome), "Some")

    return None if _until(m, call, step) is None else m.state.memory.pop(outcome.obj)


@consumer
def fold(m: Machine, call: Call, run: Record) -> Value:
    closure = pointer_to(m.temporary(call.args[2]))

    def step(total: Value, value: Value) -> Value:
        args = [total, gather(alternatives(value))]
        return m.branch(presence(value), lambda: calls.apply(m, closure, args), lambda: total)

    return reduce(step, (value for _, value in runs.entries(run)), call.args[1])


def search(m: Machine, call: Call) -> Value | None:
    """`any`, `all` and `position` over references, whose test is taken to see every element."""
    iterator = m.deref(call.args[0], pointee(call.types[0]))
    if not has_elements(iterator) or EAGER in runs.as_run(iterator).fields:
        return None
    run, test = runs.as_run(iterator), pointer_to(m.temporary(call.args[1]))
    if not all(isinstance(gather(alternatives(value)), Scalar) for _, value in runs.entries(run)):
        return None
    reclaims = m.reclaims
    _each(m, run, lambda value: calls.apply(m, test, [value]))
    # If the test frees, the answer says how far it got, and that is not followed.
    return (
        Scalar(terms.blurred(0))
        if m.reclaims > reclaims and call.result == Primitive("bool")
        else unknown(call.result)
    )


@consumer
def use_up(m: Machine, call: Call, run: Record) -> Value:
    """`count`, `sum` and their like, which drop every element."""
    destructors.destroy_value(m, run, UNKNOWN_TYPE)
    return unknown(call.result)


@consumer
def last(m: Machine, call: Call, run: Record) -> Value:
    found, value, rest = take_one(m, run, last=True)
    destructors.destroy_value(m, rest, UNKNOWN_TYPE)
    return optional(found, value)


def map_array(m: Machine, call: Call) -> Value | None:
    return (
        mapped(m, call)
        if (isinstance(call.types[0], Array) and m.matters(call.args[0])) or _makes_pointers(call)
        else None
    )


def _makes_pointers(call: Call) -> bool:
    item = element(call.result)
    return isinstance(item, Pointer) or name_of(item) in std.RAW_POINTERS | std.MANUAL


def array_from_fn(m: Machine, call: Call) -> Value:
    length = call.result.length if isinstance(call.result, Array) else None
    present, rest = runs.first_few(
        terms.applied(("length", call.result), (), 1) if length is None else terms.const(length)
    )
    closure = pointer_to(m.temporary(call.args[0]))
    indices = runs.run_of(
        [merge(here or TRUE, Scalar(terms.const(n)), MOVED) for n, here in enumerate(present)], rest
    )
    return _each(m, indices, lambda index: calls.apply(m, closure, [index]))
