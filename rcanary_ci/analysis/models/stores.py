"""Everything that loads or stores through an address: `ptr`, `mem`, cells and atomics."""

from __future__ import annotations

from rcanary_ci.analysis.execution import destructors, escapes, operators, releases, runs, tokens
from rcanary_ci.analysis.execution.access import (
    alternatives,
    gather,
    has_elements,
    is_run,
    merge,
    scalar,
    several,
    type_of,
)
from rcanary_ci.analysis.execution.contents import known_parts, origin_of
from rcanary_ci.analysis.execution.events import Manner
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.values import (
    MOVED,
    POINTEE,
    Address,
    Lazy,
    Record,
    Scalar,
    Several,
    Targets,
    Value,
    Window,
    unknown,
)
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import ONE, TRUE, ZERO, Term, both, negate
from rcanary_ci.analysis.models.owners import default_value
from rcanary_ci.analysis.models.pointers import argument, buffer_of
from rcanary_ci.analysis.models.variants import variant
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.stdlib.entries import Tag
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE, element, first_argument, name_of, peel, pointee
from rcanary_ci.mir.ir.types import Param, Pointer, Primitive, Slice, Type

# With an address, the flag for a place whose value was copied out bit by bit.
_READ_OUT = "read out"


def _content_type(call: Call) -> Type:
    """The type behind the first argument, out of any cell."""
    ty = pointee(call.types[0])
    return first_argument(ty) if name_of(ty) in std.TRANSPARENT - std.MANUAL else ty


def load(m: Machine, call: Call) -> Value:
    value = m.deref(argument(call), call.result)
    whole = isinstance(peel(call.result), Slice) or element(call.result) is not UNKNOWN_TYPE
    if has_elements(value) and not whole:
        return m.read(
            tuple((guard, address.at(ZERO)) for guard, address in m.targets(argument(call))), call.result
        )
    return value


def read(m: Machine, call: Call) -> Value:
    """`ptr::read`. A generic value that is read from inside an allocation does not point to that."""
    _mark_read_out(m, m.targets(argument(call)), call.result)
    escapes.record_taken(m, argument(call), call.label)
    value = load(m, call)
    if isinstance(call.result, Param) and isinstance(value, Lazy) and value.origin.key == POINTEE:
        around = (held for held in value.origin.holds if isinstance(held, Scalar | Lazy))
        if inside := [m.deref(pointer) for pointer in around]:
            return unknown(call.result, *inside, root=value.origin.root)
    return value


def _mark_read_out(m: Machine, targets: Targets, ty: Type) -> None:
    if m.types.encoder.holds_heap(ty) or m.types.has_destructor(ty):
        for guard, address in targets:
            m.raise_flag((_READ_OUT, address), guard)


def _was_read_out(m: Machine, address: Address) -> Term:
    """When the value there, a part of it or one around it was copied to another place that owns it now."""
    return terms.any_of(
        flag
        for key, flag in m.state.flags.items()
        if isinstance(key, tuple) and key[0] == _READ_OUT and key[1].obj is address.obj
        if all(a == b for a, b in zip(key[1].path, address.path, strict=False))
    )


def write(m: Machine, call: Call) -> Value:
    """`ptr::write` drops nothing: it may displace an owner, or put one where nothing will drop it."""
    targets, ty = m.targets(argument(call)), call.types[1]
    if len(targets) > 1:
        m.assume(terms.any_of(guard for guard, _ in targets))  # Elsewhere the pointer dangles.
    wrapped = name_of(pointee(call.types[0])) in std.MANUAL
    initialised = not wrapped and all(_holds_an_owner(m, address, ty) for _, address in targets)
    if initialised:
        read_out = terms.any_of(_was_read_out(m, address) for _, address in targets)
        releases.release(m, merge(read_out, MOVED, m.read(targets, ty)), ty, Manner.DISPLACED, call.name)
        for _, address in targets:
            m.state.flags.pop((_READ_OUT, address), None)
    known = len(m.releases)
    if not initialised:
        releases.release(m, call.args[1], ty, Manner.WRITTEN, call.name)
    m.write(targets, call.args[1], ty)
    if m.job.follows_unwinding and not any(address.obj.kind in ("local", "heap") for _, address in targets):
        for release in m.releases[known:]:
            release.written_at = len(m.events)
    return call.args[0] if isinstance(call.result, Pointer) else MOVED


def _holds_an_owner(m: Machine, address: Address, ty: Type) -> bool:
    """Whether safe code would drop what is there: it is not raw memory, spare capacity or a manual field."""
    old, obj = m.load(address, ty), address.obj
    if isinstance(old, Several) or old is MOVED or obj.kind == "raw" or obj.ty is UNKNOWN_TYPE:
        return False
    origin = origin_of(gather(alternatives(old)))
    if origin and origin.root.kind == "static":
        return False  # This may be the first write, so a second call has to show the loss.
    lent = origin is not None and origin.root.kind == "argument"
    entry = m.program.declaration(m.frames()[-1].function)
    if lent and (entry.unsafe or entry.is_drop or m.frames()[-1].function.parent):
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
            held = m.types.field_type(held, key) if isinstance(key, Slot) else element(held)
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
    return _exchange(m, argument(call), call.args[1], call.result)


def replace_with_some(m: Machine, call: Call) -> Value:
    return _exchange(m, call.args[0], variant("Some", call.args[1]), call.result)


def take(m: Machine, call: Call) -> Value:
    return _exchange(m, call.args[0], default_value(call.result), call.result)


def swap(m: Machine, call: Call) -> Value | None:
    if len(call.args) > 2 and argument(call, 2).term is not ONE:
        return None
    ty = _content_type(call)
    m.write(m.targets(call.args[0]), _exchange(m, call.args[1], m.deref(call.args[0], ty), ty), ty)
    return MOVED


def copy(m: Machine, call: Call, *, source: int) -> Value:
    """`ptr::copy` and its like, whose argument number `source` is read."""
    origin, destination = m.targets(argument(call, source)), m.targets(argument(call, 1 - source))
    ty = pointee(call.types[source])
    _mark_read_out(m, origin, ty)
    escapes.record_taken(m, argument(call, source), call.label)
    if len(call.args) > 2 and argument(call, 2).term is ONE and not isinstance(ty, Primitive):
        m.write(destination, m.read(origin, ty), ty)
        return MOVED
    copied = several(part for _, address in origin for part in _elements(m.load(buffer_of(address))))
    for _, address in destination:
        start = buffer_of(address)
        if start.obj.kind == "local" and not has_elements(m.load(start)):
            m.store(start, several([copied, m.load(start)]))
            continue
        if isinstance(content := m.load(start), Record) and is_run(content):
            m.store(start, runs.with_fresh_indices(content))
        m.store(start.at(terms.blurred(0)), copied)
    return MOVED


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
        if isinstance(side, Lazy) and element(side.origin.ty) is not UNKNOWN_TYPE:
            found += known_parts(side).values()
    return found


def drop_in_place(m: Machine, call: Call) -> Value:
    ty, targets = pointee(call.types[0]), m.targets(argument(call))
    if name_of(ty) in std.MANUAL and Tag.UNWRAPS not in call.tags and not m.job.is_dry_run:
        return _drop_wrapper(m, call, targets, ty)
    ty = first_argument(ty) if name_of(ty) in std.MANUAL else ty
    m.reclaims += 1
    m.note_unseen_work()
    escapes.record_taken(m, argument(call), call.label)
    if m.types.encoder.holds_heap(ty):
        tokens.pointed_items(m, argument(call), call.label)
    for guard, address in targets:
        whole = isinstance(ty, Slice)
        if not whole and element(ty) is UNKNOWN_TYPE and has_elements(m.load(address)):
            address = address.at(ZERO)
        place = buffer_of(address) if whole else address
        content = m.load(place)
        if (
            whole
            and has_elements(content)
            and (isinstance(call.args[0], Window) or runs.has_fixed_length(content))
        ):
            covered = runs.seen_through(call.args[0], runs.as_run(content))
            destructors.destroy_value(m, merge(guard if len(targets) > 1 else TRUE, covered, MOVED), ty)
            continue
        if whole and isinstance(call.args[0], Window) and call.args[0].count is ZERO:
            continue
        single = whole and not has_elements(content) and element(type_of(content)) is UNKNOWN_TYPE
        destructors.destroy(m, place, element(ty) if single else ty, guard if len(targets) > 1 else TRUE)
    return MOVED


def _drop_wrapper(m: Machine, call: Call, targets: Targets, ty: Type) -> Value:
    """Dropping a `MaybeUninit` or `ManuallyDrop` does nothing, but shows that its content is done with."""
    releases.release(m, m.read(targets, ty), first_argument(ty), Manner.SKIPPED, call.name)
    for _, address in targets:
        m.store(address, MOVED)
    return MOVED


def transmute_copy(m: Machine, call: Call) -> Value:
    _mark_read_out(m, m.targets(call.args[0]), call.result)
    return m.deref(call.args[0], pointee(call.types[0]))


def compare_exchange(m: Machine, call: Call) -> Value:
    """Another thread may have stored its own value since this one looked."""
    ty = call.types[1]
    old, expected = scalar(m.deref(call.args[0], ty), ty), argument(call, 1)
    if not m.released_in([old]) and not m.job.tearing_down:
        theirs = scalar(unknown(ty), ty)
        raced = both(terms.boolean(vague=True), negate(terms.equal(theirs.term, expected.term)))
        old = scalar(merge(raced, theirs, old))

    def succeed() -> Value:
        m.write(m.targets(call.args[0]), call.args[2], ty)
        return variant("Ok", old) if name_of(call.result) == std.RESULT else old

    def fail() -> Value:
        return variant("Err", old) if name_of(call.result) == std.RESULT else old

    return m.branch(operators.same(old, expected), succeed, fail)


def fetch(m: Machine, call: Call, operator: str) -> Value:
    old = scalar(m.deref(call.args[0], call.result), call.result)
    m.write(m.targets(call.args[0]), operators.binary(operator, old, argument(call, 1), call.result))
    return old
