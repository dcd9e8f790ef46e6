"""What unsafe code does to a `Vec`: it writes beyond the length, and sets the length itself."""

from rcanary_ci.analysis.execution import releases, runs, tokens
from rcanary_ci.analysis.execution.access import alternatives, has_elements, merge, without_heap
from rcanary_ci.analysis.execution.contents import origin_of
from rcanary_ci.analysis.execution.events import Manner
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.values import CONSTANT, MOVED, Address, Key, Record, Value, pointer_to
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import ZERO, Term, both, negate
from rcanary_ci.analysis.models import owners
from rcanary_ci.analysis.models.collections import storage
from rcanary_ci.analysis.models.pointers import argument
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import first_argument, is_raw_pointer, name_of, pointee
from rcanary_ci.mir.ir.types import Type


def _can_lose_elements(m: Machine, vector: Type) -> bool:
    item = first_argument(vector)
    owning = m.types.encoder.holds_heap(item) or m.types.has_destructor(item) or is_raw_pointer(item)
    return name_of(vector) == std.VEC and owning


def _opened(m: Machine, call: Call) -> tuple[Address, Record] | None:
    """The receiver's buffer with its length fixed, and with what was put into the spare capacity."""
    address = storage(m, call, whole=True) if _can_lose_elements(m, pointee(call.types[0])) else None
    if address is None:
        return None
    run = runs.as_run(m.load(address))
    length = runs.length(run)
    fields: dict[Key, Value] = {key: value for key, value in run.fields.items() if key != runs.SPARE}
    if runs.SPARE in run.fields:
        written = (entry for entry in runs.entries(runs.as_run(run.fields[runs.SPARE])) if _is_set(entry[1]))
        fields |= {terms.plus(length, index): value for index, value in written}
    run = runs.with_length(Record(run.ty, fields, base=run.base), length)
    m.store(address, run)
    return address, run


def _is_set(slot: Value) -> bool:
    origins = (origin_of(side) for _, side in alternatives(slot))
    return any(origin is None or origin.root is not CONSTANT for origin in origins)


def as_mut_ptr(m: Machine, call: Call) -> Value | None:
    _opened(m, call)
    return owners.content_pointer(m, call)


def spare_capacity(m: Machine, call: Call) -> Value | None:
    opened = _opened(m, call)
    if opened is None:
        return owners.content_pointer(m, call)
    spare = opened[0].at(runs.SPARE)
    m.store(spare, runs.as_run(without_heap(pointee(call.result))))
    return pointer_to(spare)


def set_len(m: Machine, call: Call) -> Value:
    """A taint source for the elements that a lower length leaves out."""
    m.note_count()
    if opened := _opened(m, call):
        (address, run), new = opened, argument(call, 1).term
        old = runs.length(run)
        # Whoever calls an unsafe function may have taken the elements out.
        if _is_lower(new, old) and not m.program.declaration(m.frames()[-1].function).unsafe:
            for index, value in runs.entries(run):
                left_out = both(runs.is_below(index, old), negate(runs.is_below(index, new)))
                ty = first_argument(pointee(call.types[0]))
                releases.release(m, merge(left_out, value, MOVED), ty, Manner.CUT_OFF, call.name)
        m.store(address, runs.with_length(run, new))
    elif (data := storage(m, call)) and not m.matters(m.load(data)):
        m.store(data, without_heap(pointee(pointee(call.types[0]))))
    return MOVED


def _is_lower(new: Term, old: Term) -> bool:
    """Plainly so, or at the caller's will. Another stored number may be tied to the length."""
    return new is ZERO or terms.less(new, old) is terms.TRUE or (new.op == "int" and not new.vague)


def from_raw_parts(m: Machine, call: Call) -> Value:
    """The new owner drops only as many elements as it is told to."""
    length, targets = argument(call, 1).term, argument(call).targets
    for guard, address in targets if _can_lose_elements(m, call.result) else ():
        if length is ZERO:
            tokens.abandon_content(m, address.obj, guard)
        content = m.load(Address(address.obj))
        if has_elements(content) or (length is ZERO and _was_vector(m, address)):
            fixed = runs.with_length(runs.as_run(content), length)
            m.store(Address(address.obj), merge(guard, fixed, content))
    return owners.rebuild(m, call)


def _was_vector(m: Machine, address: Address) -> bool:
    return any(name_of(release.owner) == std.VEC for release in tokens.releases_of(m, address.obj))
