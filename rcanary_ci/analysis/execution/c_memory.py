"""Gives what C allocates a token: constructors make one, destructors take it, and other calls may keep it."""

from __future__ import annotations

from collections.abc import Iterator

from rcanary_ci.analysis.execution import escapes, tokens
from rcanary_ci.analysis.execution.access import scalar, several
from rcanary_ci.analysis.execution.contents import known_parts
from rcanary_ci.analysis.execution.events import EventKind, Manner
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.values import (
    FOREIGN,
    MOVED,
    Address,
    Lazy,
    MadeByC,
    Obj,
    Origin,
    Record,
    Scalar,
    Value,
    is_own_slot,
    new_share,
    unknown,
)
from rcanary_ci.analysis.foreign.declarations import is_mutable, is_opaque
from rcanary_ci.analysis.foreign.roles import Constructor, Destructor, Keeps, Sureness, libc_destructor
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, ZERO, Term, both, negate
from rcanary_ci.analysis.stdlib import libc
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE, is_raw_pointer, pointee
from rcanary_ci.mir.ir.types import UNIT, Type

# The flag of an item that was given to a function which, by inference alone, does not keep it.
LENT = "lent"
# The field that stands for all the pointers which C keeps in a struct of the caller's.
_CONTENT = Slot("", "content", 0)


def constructors_at(m: Machine, call: Call) -> list[Constructor]:
    """One for each thing that this call makes."""
    first = m.pairs.constructor(call.callee) if call.callee else None
    return [each for each in (first, first and first.also) if each and _allocates(m, call, each)]


def _allocates(m: Machine, call: Call, constructor: Constructor) -> bool:
    """Whether the call makes something new, and does not fill a buffer or add to a parent."""
    if constructor.out is not None and not scalar(call.args[constructor.out]).targets:
        return False
    if constructor.may_append:
        return not _live_in(m, m.deref(call.args[constructor.out or 0]))
    given = constructor.unless_given
    if given is None:
        return True
    value = m.deref(call.args[given]) if given == constructor.out else call.args[given]
    if value is MOVED or (isinstance(value, Lazy) and value.origin.root.kind == "constant"):
        return True
    if constructor.grows and isinstance(value, Lazy) and value.origin.root.kind == "argument":
        return value.origin.parent is not None
    return scalar(value).term is ZERO


def construct(m: Machine, call: Call, constructors: list[Constructor], result: Value) -> Value:
    """Gives the call's result."""
    if not constructors:
        return result
    if constructors[0].counts is not None:
        return _add_count(m, call, constructors[0], result)
    never_fails = constructors[0].failure in ("never", "allocated")
    works = TRUE if never_fails else terms.boolean(vague=False)
    outputs = list(_other_outputs(m, call, constructors))
    if call.result != UNIT and all(each.out is not None for each in constructors):
        outputs.insert(0, result)
    answers = tuple(output.origin for output in outputs if isinstance(output, Lazy))
    for constructor in constructors:
        made = both(negate(works), terms.boolean(vague=False)) if constructor.is_error else works
        told_by = () if constructor.failure == "allocated" else answers
        result = _make(m, call, constructor, made, told_by) or result
    return result


def _make(
    m: Machine, call: Call, constructor: Constructor, made: Term, answers: tuple[Origin, ...]
) -> Value | None:
    """Gives the pointer if that is the call's result."""
    memory = Obj("heap", unknown(UNKNOWN_TYPE, root=FOREIGN).origin)
    failure = terms.const(-1) if constructor.failure == "minus one" else ZERO
    pointer = Scalar(terms.choose(made, memory.address, failure), ((TRUE, Address(memory)),))
    if constructor.out is None:
        _release(m, call, constructor, memory, made, call.result, answers)
        return pointer
    place, ty = call.args[constructor.out], pointee(call.types[constructor.out])
    if constructor.fills:
        m.write(m.targets(place), Record(ty, {_CONTENT: pointer}, base=unknown(ty, root=FOREIGN)), ty)
        ty = call.types[constructor.out]
    else:
        _give_prepared(m, call, constructor, m.deref(place, ty))
        m.write(m.targets(place), pointer, ty)
    _release(m, call, constructor, memory, made, ty, answers)
    return None


def _give_prepared(m: Machine, call: Call, constructor: Constructor, pointer: Value) -> None:
    """Another constructor's object in an out-parameter may be there to be completed, and not replaced."""
    if constructor.sureness is not Sureness.KNOWN and is_live(m, pointer):
        makers = (address.obj.made_by_c for _, address in scalar(pointer).targets)
        if any(made and made.reason != constructor.reason for made in makers):
            m.hand_over("escaped", pointer, call.label)


def _other_outputs(m: Machine, call: Call, constructors: list[Constructor]) -> Iterator[Value]:
    """The caller's variables in which C may have put an error."""
    for number, (value, ty) in enumerate(zip(call.args, call.types, strict=True)):
        if is_mutable(ty) and all(number != each.out for each in constructors):
            places = (to for _, to in scalar(value).targets if to.path or to.obj.kind == "local")
            yield from map(m.load, places)


def note_answer(m: Machine, call: Call, answer: Lazy) -> None:
    """The program asks the library whether a call failed. That may be about any item that it has not used."""
    pointers = zip(call.args, call.types, strict=True)
    asked = {address.obj: ty for value, ty in pointers for _, address in scalar(value).targets}
    for item in (release.item for release in m.live_releases()):
        if (made := item.made_by_c) and m.flag((LENT, item)) is FALSE:
            # Without the item's type, the library can only ask whether the address encodes an error.
            is_state = item in asked and (pointee(asked[item]) == made.ty or not is_opaque(asked[item]))
            states = (*made.states, answer.origin) if is_state else made.states
            item.made_by_c = made._replace(answers=(*made.answers, answer.origin), states=states)


def _add_count(m: Machine, call: Call, constructor: Constructor, result: Value) -> Value:
    number = constructor.counts or 0
    counted = scalar(call.args[number])
    for guard, address in counted.targets:
        if address.obj.kind in ("borrowed", "heap", "raw"):
            _release(m, call, constructor, new_share(address.obj), guard, call.types[number])
    return counted if is_raw_pointer(call.result) else result


def _release(
    m: Machine,
    call: Call,
    made: Constructor,
    item: Obj,
    guard: Term,
    ty: Type,
    answers: tuple[Origin, ...] = (),
) -> None:
    item.made_by_c = MadeByC(
        pointee(ty),
        made.destructor,
        made.reason,
        made.sureness,
        made.denial,
        guard,
        answers,
        is_error=made.is_error,
    )
    tokens.release_item(m, tokens.Token(guard, item), ty, Manner.ALLOCATED, call.name)


def destroy(m: Machine, call: Call, destructor: Destructor) -> bool:
    """False for memory of Rust's, which an inferred destructor may only empty or let go of."""
    pointer, ty = call.args[destructor.argument], call.types[destructor.argument]
    targets = scalar(pointer).targets
    if is_raw_pointer(pointee(ty)) and any(to.path or to.obj.kind == "local" for _, to in targets):
        pointer, ty = m.deref(pointer, pointee(ty)), pointee(ty)  # It also clears the caller's variable.
        targets = scalar(pointer).targets
    if any(_is_rusts(m, to.obj) for _, to in targets):
        return False
    m.reclaims += 1
    for guard, memory in tokens.pointed_items(m, pointer, call.label):
        if destructor.name != libc.FREE:
            _hand_over_content(m, memory, call)
        if memory.made_by_c is None and memory.kind == "raw":
            memory.made_by_c = MadeByC(
                pointee(ty), destructor.name, destructor.reason, destructor.sureness, destructor.denial
            )
        for condition, item in tokens.one_count(m, guard, memory):
            tokens.free(m, item if item.made_by_c else memory, condition)
    return True


def empty(m: Machine, call: Call, destructor: Destructor) -> None:
    """Frees what a constructor put in the caller's struct."""
    for guard, address in scalar(call.args[destructor.argument]).targets:
        pointers = _live_in(m, m.load(address))
        # Storage of another type, such as an array, may hold it at a place that the model names otherwise.
        for pointer in pointers or _live_in(m, m.load(Address(address.obj, address.path[:-1]))):
            for condition, to in scalar(pointer).targets:
                usual = to.obj.made_by_c and libc_destructor(to.obj.made_by_c.destructor)
                if usual and usual.resource == destructor.resource:
                    tokens.free(m, to.obj, both(guard, condition))


def _live_in(m: Machine, value: Value) -> list[Value]:
    return [pointer for pointer in escapes.pointers_in(m, value) if is_live(m, pointer)]


def _is_rusts(m: Machine, obj: Obj) -> bool:
    if obj.made_by_c or obj.kind == "raw":
        return False
    return obj.kind != "borrowed" or bool(tokens.releases_of(m, obj))


def _hand_over_content(m: Machine, memory: Obj, call: Call) -> None:
    """What Rust stored in an object of C's may be freed with it."""
    content = m.state.memory.get(memory)
    if content is not None and m.released_in([content]):
        m.hand_over("escaped", several(escapes.pointers_in(m, content)), call.label)


def has_live(m: Machine) -> bool:
    return any(release.item.made_by_c for release in m.live_releases())


def is_live(m: Machine, pointer: Value) -> bool:
    """Whether the pointer leads to an item of C's whose token has no owner."""
    targets = {address.obj for _, address in scalar(pointer).targets}
    return any(release.item.made_by_c and release.item.memory in targets for release in m.live_releases())


def within_reach_of_c(m: Machine, value: Value) -> list[Value]:
    """The pointers in a value that C is shown, less the handles that C cannot find and no callback takes."""
    fields = known_parts(value)
    hidden = {
        pointer
        for slot, field in fields.items()
        if is_own_slot(slot) and len(fields) > 1
        for pointer in escapes.pointers_in(m, field)
        if is_live(m, pointer) and m.uses.is_out_of_reach_of_c(slot)
    }
    return [pointer for pointer in escapes.pointers_in(m, value) if pointer not in hidden]


def give_elements(m: Machine, call: Call, pointer: Value) -> None:
    """C may keep the items in an array or a struct of Rust's, which is itself freed after the call."""
    inside = [each for each in within_reach_of_c(m, m.deref(pointer)) if is_live(m, each)]
    if inside:
        m.hand_over("escaped", several(inside), call.label)


def give(m: Machine, call: Call, pointer: Value, keeps: Keeps, result: Lazy, *, known: bool) -> None:
    """An item of C's goes to a function that is not its destructor. The holder's `content` is the status."""
    if any(obj.code and m.pairs.destructor(obj.code) for obj in m.reachable(call.args)):
        m.hand_over("finalized", pointer, call.label)
        return
    if keeps != "borrows":
        holder = m.hand_over("foreign" if keeps == "takes" else "escaped", pointer, call.label)
        if call.result != UNIT and (call.callee is None or m.pairs.can_refuse(call.callee)):
            holder.content = result.origin
        return
    assumption = None if known else f"{call.label} does not keep it"
    m.note(EventKind.LEND, call.label, about=pointer, assumption=assumption)
    for guard, address in () if known else scalar(pointer).targets:
        m.raise_flag((LENT, address.obj), guard)
        _hand_over_content(m, address.obj, call)
