"""`lost-free`: the base freed something that the head frees on fewer paths, or on none."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from rcanary_ci.analysis.comparison.conditions import tests_in
from rcanary_ci.analysis.comparison.custody import handed_over, is_lent, let_go, still_acquired
from rcanary_ci.analysis.comparison.events import Event
from rcanary_ci.analysis.comparison.expressions import BAD, field_names, within
from rcanary_ci.analysis.comparison.guards import Asks, Guards
from rcanary_ci.analysis.comparison.meanings import ANY_BLOCK, label_of
from rcanary_ci.analysis.comparison.pairing import ancestors, shape
from rcanary_ci.analysis.comparison.shortfall import Shortfall, happens
from rcanary_ci.analysis.comparison.side import Side
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.shapes import is_raw_pointer, is_reference, name_of, parts
from rcanary_ci.mir.ir.types import Type

How = Literal["gone", "guarded", "narrowed", "forgotten", "unowned"]


@dataclass(frozen=True, slots=True)
class Lost:
    """`is_final` says that the entry is the last to have the value, whoever calls it.

    `doubt` is why the finding is only a note. `culprit` is the head's event to blame, and `tests` are
    the new tests that skip the free.
    """

    shortfall: Shortfall
    how: How
    is_final: bool = True
    stays: bool = False
    doubt: str = ""
    culprit: Event | None = None
    tests: frozenset[Term] = frozenset()


def judge(shortfall: Shortfall) -> Lost | None:
    if shortfall.free.kind == "drop":
        return _forgotten(shortfall) or _unowned(shortfall)
    if narrowed := _narrowed(shortfall) or _no_longer_repeated(shortfall):
        return narrowed
    guards, free = Guards(shortfall), shortfall.free
    lost = terms.all_of(
        [
            free.reach.surely,
            terms.nonzero(shortfall.revisions.conditions.number(free.pointer)),
            terms.negate(happens([*shortfall.substitutes, *shortfall.repeats], surely=False)),
            guards.passed(Asks.EMPTINESS, Asks.NEW_STATE),
        ]
    )
    if not shortfall.possible(lost) or _is_rearranged(shortfall, guards):
        return None
    if any(applies(shortfall) for applies in _EXCEPTIONS):
        return None
    lost = terms.all_of([lost, still_acquired(shortfall), terms.negate(handed_over(shortfall))])
    if not shortfall.possible(lost):
        return None
    given_up = let_go(shortfall)
    stays = given_up is not None and not shortfall.possible(lost, given_up)
    return Lost(
        shortfall,
        "guarded" if shortfall.substitutes else "gone",
        is_final=not stays and (given_up is not None or not is_lent(shortfall, is_reference)),
        stays=stays,
        doubt=_doubt(shortfall, guards, lost),
        culprit=next(iter(shortfall.substitutes), None),
        tests=frozenset(t for t, asks in guards.asks.items() if asks in (Asks.OWN_STATE, Asks.UNRELATED)),
    )


def _doubt(shortfall: Shortfall, guards: Guards, lost: Term) -> str:
    if shortfall.free.unwinding:
        return "The free is lost only while a panic unwinds."
    if shortfall.free.unsure:
        return f"The evidence that `{shortfall.free.name}` frees its argument is weak."
    if _frees_on_new_paths(shortfall):
        return "The same tests now lead to the free in other cases, which may also be a repair."
    if not shortfall.possible(lost, terms.either(guards.passed(Asks.OWN_STATE), _newly_fails(shortfall))):
        return "The new test reads the holder's own state, which may mean that there is nothing to free."
    return ""


def _newly_fails(shortfall: Shortfall) -> Term:
    """Where only the head returns an error. Having nothing to free is no reason for one."""
    difference, conditions = shortfall.difference, shortfall.revisions.conditions

    def fails(side: Side, call: Event) -> Term:
        signature = side.program.signature(call.callee) if call.callee else None
        if call.callee is None or signature is None or name_of(signature.result) != std.RESULT:
            return terms.FALSE
        return conditions.is_variant(side.of(call.callee, call.values).result, BAD)

    before, after = fails(difference.base, difference.before), fails(difference.head, difference.after)
    return terms.both(after, terms.negate(before))


def _is_rearranged(shortfall: Shortfall, guards: Guards) -> bool:
    """The head has other tests and also frees where the base did not: rewritten, and not narrowed."""
    return bool(guards.asks) and _frees_on_new_paths(shortfall)


def _frees_on_new_paths(shortfall: Shortfall) -> bool:
    before = [each for each in shortfall.difference.gone if each.firm or not each.is_implicit]
    same = [each for each in before if (each.kind, each.pointer) == shortfall.free_key]
    frees = [each for each in shortfall.substitutes if each.kind != "drop"]
    return shortfall.possible(happens(frees, surely=True), terms.negate(happens(same, surely=False)))


def _ran_at_anothers_will(shortfall: Shortfall) -> bool:
    """The base's free was in a closure or a recursion, whose conditions say nothing of how often it ran."""
    free, after = shortfall.free, shortfall.difference.all_after
    if free.deferred and any(not each.deferred for each in shortfall.substitutes):
        return True
    callees = [each.callee for each in free.callers if each.callee]
    is_recursive = len(set(callees)) < len(callees)
    looping = {each.label for each in after if each.is_free and each.looping}
    return is_recursive and free.label in looping and not free.looping


def _holder_changed(shortfall: Shortfall) -> bool:
    """The pointer came from a field or a parameter that is gone, or has another type now."""
    base, pairing = shortfall.revisions.base, shortfall.revisions.pairing
    for slot in filter(None, map(base.meanings.slots.get, shortfall.route)):
        if base.program.is_own_type(slot.owner):
            field = pairing.field_after(*slot)
            if field is None or _manner(field.ty) != _manner(base.meanings.types.declared_type(slot)):
                return True
    before, after = shortfall.difference.before, shortfall.difference.after
    if before.callee is None or after.callee is None:
        return False
    old, new = base.parameters(before), shortfall.revisions.head.parameters(after)
    return any(
        each not in new or _manner(new[each]) != _manner(old[each]) for each in shortfall.route & old.keys()
    )


def _manner(ty: Type) -> object:
    """How a type holds what it holds. `*mut T` and `NonNull<T>` are alike, with or without an `Option`."""
    if any(is_raw_pointer(part) for part in parts(ty)):
        return [name_of(part) for part in parts(ty) if name_of(part) in std.OWNERS]
    return shape(ty)


def _is_plain_data_now(shortfall: Shortfall) -> bool:
    """The values got a `Copy` bound."""
    free, revisions = shortfall.free, shortfall.revisions
    after = revisions.pairing.after(free.function) if free.function and not free.function.parent else None
    if free.kind != "value" or after is None or free.function is None:
        return False
    old, new = revisions.base.program.declaration(free.function), revisions.head.program.declaration(after)
    return len(new.copy_params) > len(old.copy_params)


def _release_went_too(shortfall: Shortfall) -> bool:
    """The change also takes away a release of this type, somewhere."""
    if shortfall.acquisitions:
        return False
    counts = shortfall.revisions.surplus(
        lambda each: each.kind in ("release", "forget"), shortfall.free.label
    )
    return any(count < 0 for count in counts)


def _free_moved_away(shortfall: Shortfall) -> bool:
    """The change adds a free of this type to a function that neither calls this one nor is called by it."""
    if shortfall.acquisitions or shortfall.free.unwinding:
        return False
    revisions = shortfall.revisions
    apart = set(shortfall.functions_seen)
    leading = [each.callee for each in shortfall.chain if each.callee and not each.callee.parent]
    twins = [twin for twin in map(revisions.pairing.after, leading) if twin]
    apart |= ancestors(revisions.base.program, leading) | ancestors(revisions.head.program, twins)
    return any(
        count > 0 for count in revisions.surplus(lambda each: each.is_free, shortfall.free.label, apart)
    )


def _drop_frees_it_again(shortfall: Shortfall) -> bool:
    """A method freed a field and left it as it was, for `Drop` to free a second time."""
    if shortfall.is_drop or let_go(shortfall) is not None:
        return False
    method = shortfall.difference.after
    return any(
        (each.kind, each.pointer) == shortfall.free_key
        and all(call.callee is not method.callee for call in each.callers)
        for each in shortfall.revisions.dropping_receiver(method)
    )


def _holder_is_asked_first(shortfall: Shortfall) -> bool:
    """The base freed what a collection gave back. The head asks it first, so it may give nothing back."""
    conditions, old = shortfall.revisions.conditions, tests_in(shortfall.free.reach.surely)
    answers = set(within(*(each for test in old for each in conditions.tested(test)))) & shortfall.route
    return not shortfall.substitutes and any(
        call.pointer in within(*conditions.tested(test))
        for call in shortfall.difference.come
        if call.kind == "write" and call.result.form == "made" and call.result in answers
        for test in tests_in(call.reach.possibly).keys() - old.keys()
    )


def _nothing_can_panic(shortfall: Shortfall) -> bool:
    """A guard is not missed while unwinding if the head calls nothing."""
    return shortfall.free.unwinding and not any(
        each.kind in ("call", "other", "drop") for each in shortfall.difference.all_after
    )


_RESHAPINGS = (_holder_changed, _release_went_too, _free_moved_away)
_EXCEPTIONS: tuple[Callable[[Shortfall], bool], ...] = (
    _ran_at_anothers_will,
    *_RESHAPINGS,
    _is_plain_data_now,
    _drop_frees_it_again,
    _holder_is_asked_first,
    _nothing_can_panic,
)


def _narrowed(shortfall: Shortfall) -> Lost | None:
    """The indices of a loop or a slice are now a strict part of what they were."""
    free, number = shortfall.free, shortfall.revisions.conditions.number
    if not free.bounds or len(shortfall.substitutes) != 1 or not (now := shortfall.substitutes[0]).bounds:
        return None
    (low, high), (new_low, new_high) = (map(number, each) for each in (free.bounds, now.bounds))
    # `0..=len` to `0..len` repairs a free beyond the end.
    if low is new_low and high.op == "+" and new_high in high.args and now.bounds[1].form != "operation":
        return None
    index, both = terms.integer(vague=False, low=0), terms.both(free.reach.possibly, now.reach.possibly)
    was, is_now = _is_between(low, index, high), _is_between(new_low, index, new_high)
    gains, loses = terms.both(is_now, terms.negate(was)), terms.both(was, terms.negate(is_now))
    if shortfall.possible(both, gains) or not shortfall.possible(both, loses):
        return None
    if any(applies(shortfall) for applies in _RESHAPINGS):
        return None
    return (
        Lost(shortfall, "narrowed", culprit=now) if shortfall.is_drop or not _bounds_are_state(now) else None
    )


def _no_longer_repeated(shortfall: Shortfall) -> Lost | None:
    """A loop freed blocks, and now one is freed. The rest stay in their holder, until it is dropped."""
    free, pairing = shortfall.free, shortfall.revisions.pairing
    blocks = [
        each
        for each in shortfall.substitutes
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
    if any(applies(shortfall) for applies in _RESHAPINGS):
        return None
    return Lost(shortfall, "narrowed", is_final=shortfall.is_drop, stays=not shortfall.is_drop, culprit=now)


def _is_between(low: Term, index: Term, high: Term) -> Term:
    return terms.both(terms.negate(terms.less(index, low)), terms.less(index, high))


def _bounds_are_state(free: Event) -> bool:
    """A method may keep the elements that it now spares, unless the bounds differ by a constant."""
    return any(each.form == "choice" for each in within(*(free.bounds or ())))


def _forgotten(shortfall: Shortfall) -> Lost | None:
    """An owner that was dropped is forgotten now, though nothing else has come by what it owns."""
    value, difference = shortfall.free.pointer, shortfall.difference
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
    is_lost = shortfall.possible(shortfall.free.reach.surely, happens(forgets, surely=True))
    return Lost(shortfall, "forgotten", culprit=forgets[0]) if is_lost else None


def _unowned(shortfall: Shortfall) -> Lost | None:
    """An owning field is a raw pointer or manual storage now, and `Drop` has no new free."""
    free, revisions = shortfall.free, shortfall.revisions
    slot = revisions.base.meanings.slots.get(free.pointer)
    if not shortfall.is_drop or len(free.callers) != 1 or slot is None:
        return None
    field = revisions.pairing.field_after(*slot)
    if field is None or revisions.head.meanings.needs_drop(field.ty, None):
        return None
    is_released = any(n > 0 for n in revisions.surplus(lambda each: each.kind in ("release", "forget"), "*"))
    # A raw pointer for which nothing is released only borrows.
    if not any(
        name_of(part) in std.MANUAL or (is_released and is_raw_pointer(part)) for part in parts(field.ty)
    ):
        return None
    difference = shortfall.difference
    using = (each for each in difference.all_after if field.name in field_names(*each.values))
    has_free = any(each.is_free or each.kind in ("drop", "other") for each in (*difference.come, *using))
    is_freed_elsewhere = any(n > 0 for n in revisions.surplus(lambda each: each.is_free, "*"))
    return None if has_free or is_freed_elsewhere else Lost(shortfall, "unowned")
