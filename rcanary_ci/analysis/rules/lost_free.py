"""`lost-free`: the base freed something that the head frees on fewer paths, or on none."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from rcanary_ci.analysis.comparison.conditions import tests_in
from rcanary_ci.analysis.comparison.events import Event
from rcanary_ci.analysis.comparison.expressions import BAD, field_names, within
from rcanary_ci.analysis.comparison.guards import Asks, Guards
from rcanary_ci.analysis.comparison.missing import MissingFree, happens
from rcanary_ci.analysis.comparison.ownership import handed_over, is_lent, let_go, still_acquired
from rcanary_ci.analysis.comparison.pairing import ancestors, shape
from rcanary_ci.analysis.comparison.semantics import ANY_BLOCK, label_of
from rcanary_ci.analysis.comparison.side import Side
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import is_raw_pointer, is_reference, name_of, parts
from rcanary_ci.mir.ir.types import Type

How = Literal["gone", "guarded", "narrowed", "forgotten", "unowned"]


@dataclass(frozen=True, slots=True)
class Lost:
    """`is_final` says that the entry is the last to have the value, whoever calls it.

    `doubt` is why the finding is only a note. `culprit` is the head's event to blame, and `tests` are
    the new tests that skip the free.
    """

    missing: MissingFree
    how: How
    is_final: bool = True
    stays: bool = False
    doubt: str = ""
    culprit: Event | None = None
    tests: frozenset[Term] = frozenset()


def judge(missing: MissingFree) -> Lost | None:
    if missing.free.kind == "drop":
        return _forgotten(missing) or _unowned(missing)
    if narrowed := _narrowed(missing) or _no_longer_repeated(missing):
        return narrowed
    guards, free = Guards(missing), missing.free
    lost = terms.all_of(
        [
            free.reach.surely,
            terms.nonzero(missing.revisions.conditions.number(free.pointer)),
            terms.negate(happens([*missing.substitutes, *missing.repeats], surely=False)),
            guards.passed(Asks.EMPTINESS, Asks.NEW_STATE),
        ]
    )
    if not missing.possible(lost) or _is_rearranged(missing, guards):
        return None
    if any(applies(missing) for applies in _EXCEPTIONS):
        return None
    lost = terms.all_of([lost, still_acquired(missing), terms.negate(handed_over(missing))])
    if not missing.possible(lost):
        return None
    given_up = let_go(missing)
    stays = given_up is not None and not missing.possible(lost, given_up)
    return Lost(
        missing,
        "guarded" if missing.substitutes else "gone",
        is_final=not stays and (given_up is not None or not is_lent(missing, is_reference)),
        stays=stays,
        doubt=_doubt(missing, guards, lost),
        culprit=next(iter(missing.substitutes), None),
        tests=frozenset(
            t for t, asks in guards.asks.items() if asks in (Asks.OWN_STATE, Asks.STATUS, Asks.UNRELATED)
        ),
    )


def _doubt(missing: MissingFree, guards: Guards, lost: Term) -> str:
    if missing.free.unwinding:
        return "The free is lost only while a panic unwinds."
    if missing.free.unsure:
        return f"The evidence that `{missing.free.name}` frees its argument is weak."
    if _frees_on_new_paths(missing):
        return "The same tests now lead to the free in other cases, which may also be a repair."
    if not missing.possible(lost, guards.passed(Asks.STATUS)):
        return "The new test reads the status of the call that makes it, and that call may have made nothing."
    if not missing.possible(lost, terms.either(guards.passed(Asks.OWN_STATE), _newly_fails(missing))):
        return "The new test reads the holder's own state, which may mean that there is nothing to free."
    return ""


def _newly_fails(missing: MissingFree) -> Term:
    """Where only the head returns an error. Having nothing to free is no reason for one."""
    difference, conditions = missing.difference, missing.revisions.conditions

    def fails(side: Side, call: Event) -> Term:
        signature = side.program.signature(call.callee) if call.callee else None
        if call.callee is None or signature is None or name_of(signature.result) != std.RESULT:
            return terms.FALSE
        return conditions.is_variant(side.of(call.callee, call.values).result, BAD)

    before, after = fails(difference.base, difference.before), fails(difference.head, difference.after)
    return terms.both(after, terms.negate(before))


def _is_rearranged(missing: MissingFree, guards: Guards) -> bool:
    """The head has other tests and also frees where the base did not: rewritten, and not narrowed."""
    return bool(guards.asks) and _frees_on_new_paths(missing)


def _frees_on_new_paths(missing: MissingFree) -> bool:
    before = [each for each in missing.difference.gone if each.firm or not each.is_implicit]
    same = [each for each in before if (each.kind, each.pointer) == missing.free_key]
    frees = [each for each in missing.substitutes if each.kind != "drop"]
    return missing.possible(happens(frees, surely=True), terms.negate(happens(same, surely=False)))


def _ran_at_anothers_will(missing: MissingFree) -> bool:
    """The base's free was in a closure or a recursion, whose conditions say nothing of how often it ran."""
    free, after = missing.free, missing.difference.all_after
    if free.deferred and any(not each.deferred for each in missing.substitutes):
        return True
    callees = [each.callee for each in free.callers if each.callee]
    is_recursive = len(set(callees)) < len(callees)
    looping = {each.label for each in after if each.is_free and each.looping}
    return is_recursive and free.label in looping and not free.looping


def _holder_changed(missing: MissingFree) -> bool:
    """The pointer came from a field or a parameter that is gone, or has another type now."""
    base, pairing = missing.revisions.base, missing.revisions.pairing
    for slot in filter(None, map(base.semantics.slots.get, missing.route)):
        if base.program.is_own_type(slot.owner):
            field = pairing.field_after(*slot)
            if field is None or _manner(field.ty) != _manner(base.semantics.types.declared_type(slot)):
                return True
    before, after = missing.difference.before, missing.difference.after
    if before.callee is None or after.callee is None:
        return False
    old, new = base.parameters(before), missing.revisions.head.parameters(after)
    return any(
        each not in new or _manner(new[each]) != _manner(old[each]) for each in missing.route & old.keys()
    )


def _manner(ty: Type) -> object:
    """How a type holds what it holds. `*mut T` and `NonNull<T>` are alike, with or without an `Option`."""
    if any(is_raw_pointer(part) for part in parts(ty)):
        return [name_of(part) for part in parts(ty) if name_of(part) in std.OWNERS]
    return shape(ty)


def _is_plain_data_now(missing: MissingFree) -> bool:
    """The values got a `Copy` bound."""
    free, revisions = missing.free, missing.revisions
    after = revisions.pairing.after(free.function) if free.function and not free.function.parent else None
    if free.kind != "value" or after is None or free.function is None:
        return False
    old, new = revisions.base.program.declaration(free.function), revisions.head.program.declaration(after)
    return len(new.copy_params) > len(old.copy_params)


def _release_went_too(missing: MissingFree) -> bool:
    """The change also takes away a release of this type, somewhere."""
    if missing.acquisitions:
        return False
    counts = missing.revisions.surplus(lambda each: each.kind in ("release", "forget"), missing.free.label)
    return any(count < 0 for count in counts)


def _free_moved_away(missing: MissingFree) -> bool:
    """The change adds a free of this type to a function that neither calls this one nor is called by it."""
    if missing.acquisitions or missing.free.unwinding:
        return False
    revisions = missing.revisions
    apart = set(missing.functions_seen)
    leading = [each.callee for each in missing.chain if each.callee and not each.callee.parent]
    twins = [twin for twin in map(revisions.pairing.after, leading) if twin]
    apart |= ancestors(revisions.base.program, leading) | ancestors(revisions.head.program, twins)
    return any(count > 0 for count in revisions.surplus(lambda each: each.is_free, missing.free.label, apart))


def _drop_frees_it_again(missing: MissingFree) -> bool:
    """A method freed a field and left it as it was, for `Drop` to free a second time."""
    if missing.is_drop or let_go(missing) is not None:
        return False
    method = missing.difference.after
    return any(
        (each.kind, each.pointer) == missing.free_key
        and all(call.callee is not method.callee for call in each.callers)
        for each in missing.revisions.dropping_receiver(method)
    )


def _holder_is_asked_first(missing: MissingFree) -> bool:
    """The base freed what a collection gave back. The head asks it first, so it may give nothing back."""
    conditions, old = missing.revisions.conditions, tests_in(missing.free.reach.surely)
    answers = set(within(*(each for test in old for each in conditions.tested(test)))) & missing.route
    return not missing.substitutes and any(
        call.pointer in within(*conditions.tested(test))
        for call in missing.difference.come
        if call.kind == "write" and call.result.form == "made" and call.result in answers
        for test in tests_in(call.reach.possibly).keys() - old.keys()
    )


def _nothing_can_panic(missing: MissingFree) -> bool:
    """A guard is not missed while unwinding if the head calls nothing."""
    return missing.free.unwinding and not any(
        each.kind in ("call", "other", "drop") for each in missing.difference.all_after
    )


_RESHAPINGS = (_holder_changed, _release_went_too, _free_moved_away)
_EXCEPTIONS: tuple[Callable[[MissingFree], bool], ...] = (
    _ran_at_anothers_will,
    *_RESHAPINGS,
    _is_plain_data_now,
    _drop_frees_it_again,
    _holder_is_asked_first,
    _nothing_can_panic,
)


def _narrowed(missing: MissingFree) -> Lost | None:
    """The indices of a loop or a slice are now a strict part of what they were."""
    free, number = missing.free, missing.revisions.conditions.number
    if not free.bounds or len(missing.substitutes) != 1 or not (now := missing.substitutes[0]).bounds:
        return None
    (low, high), (new_low, new_high) = (map(number, each) for each in (free.bounds, now.bounds))
    # `0..=len` to `0..len` repairs a free beyond the end.
    if low is new_low and high.op == "+" and new_high in high.args and now.bounds[1].form != "operation":
        return None
    index, both = terms.integer(vague=False, low=0), terms.both(free.reach.possibly, now.reach.possibly)
    was, is_now = _is_between(low, index, high), _is_between(new_low, index, new_high)
    gains, loses = terms.both(is_now, terms.negate(was)), terms.both(was, terms.negate(is_now))
    if missing.possible(both, gains) or not missing.possible(both, loses):
        return None
    if any(applies(missing) for applies in _RESHAPINGS):
        return None
    return Lost(missing, "narrowed", culprit=now) if missing.is_drop or not _bounds_are_state(now) else None


def _no_longer_repeated(missing: MissingFree) -> Lost | None:
    """A loop freed blocks, and now one is freed. The rest stay in their holder, until it is dropped."""
    free, pairing = missing.free, missing.revisions.pairing
    blocks = [
        each
        for each in missing.substitutes
        if each.kind == "block" or (each.ty and free.label in map(label_of, parts(each.ty)))
    ]
    if not (free.looping and free.kind == "block" and len(blocks) == 1):
        return None
    now = blocks[0]
    if now.looping or now.deferred or (now.kind, now.label) != (free.kind, free.label):
        return None
    # One block of no known type may be a whole arena, and a block whose type changed may own the next.
    if free.label == ANY_BLOCK or pairing.is_redefined(free.label):
        return None
    if any(applies(missing) for applies in _RESHAPINGS):
        return None
    return Lost(missing, "narrowed", is_final=missing.is_drop, stays=not missing.is_drop, culprit=now)


def _is_between(low: Term, index: Term, high: Term) -> Term:
    return terms.both(terms.negate(terms.less(index, low)), terms.less(index, high))


def _bounds_are_state(free: Event) -> bool:
    """A method may keep the elements that it now spares, unless the bounds differ by a constant."""
    return any(each.form == "choice" for each in within(*(free.bounds or ())))


def _forgotten(missing: MissingFree) -> Lost | None:
    """An owner that was dropped is forgotten now, though nothing else has come by what it owns."""
    value, difference = missing.free.pointer, missing.difference
    forgets = [each for each in difference.come if each.kind == "forget" and each.pointer is value]
    if not forgets or any(each.kind == "forget" and each.pointer is value for each in difference.all_before):
        return None
    users = (
        each
        for each in difference.all_after[1:]
        if each not in forgets and each.kind not in ("call", "forget")
    )
    if any(value in within(*each.values) for each in users):
        return None
    is_lost = missing.possible(missing.free.reach.surely, happens(forgets, surely=True))
    return Lost(missing, "forgotten", culprit=forgets[0]) if is_lost else None


def _unowned(missing: MissingFree) -> Lost | None:
    """An owning field is a raw pointer or manual storage now, and `Drop` has no new free."""
    free, revisions = missing.free, missing.revisions
    slot = revisions.base.semantics.slots.get(free.pointer)
    if not missing.is_drop or len(free.callers) != 1 or slot is None:
        return None
    field = revisions.pairing.field_after(*slot)
    if field is None or revisions.head.semantics.needs_drop(field.ty, None):
        return None
    is_released = any(n > 0 for n in revisions.surplus(lambda each: each.kind in ("release", "forget"), "*"))
    # A raw pointer for which nothing is released only borrows.
    if not any(
        name_of(part) in std.MANUAL or (is_released and is_raw_pointer(part)) for part in parts(field.ty)
    ):
        return None
    difference = missing.difference
    using = (each for each in difference.all_after if field.name in field_names(*each.values))
    has_free = any(each.is_free or each.kind in ("drop", "other") for each in (*difference.come, *using))
    is_freed_elsewhere = any(n > 0 for n in revisions.surplus(lambda each: each.is_free, "*"))
    return None if has_free or is_freed_elsewhere else Lost(missing, "unowned")
