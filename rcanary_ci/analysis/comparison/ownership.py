"""Where the head has a value that the base freed: whether it is still made, passed on or let go."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator

from rcanary_ci.analysis.comparison.conditions import tests_in
from rcanary_ci.analysis.comparison.events import Event
from rcanary_ci.analysis.comparison.expressions import field_names, held, route
from rcanary_ci.analysis.comparison.missing import MissingFree, happens, holding
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.analysis.types.shapes import is_raw_pointer
from rcanary_ci.mir.ir.types import Pointer, Type


def still_acquired(missing: MissingFree) -> Term:
    """What the entry made itself is lost only where the head makes it too."""
    after, conditions = missing.difference.all_after, []
    for made in missing.acquisitions:
        same = [each for each in after if each.result is made.result]
        if not same and _count(missing.difference.all_before, made) <= _count(after, made):
            same = [each for each in after if each.name == made.name][:1]
        conditions.append(happens(same, surely=True))
    return terms.all_of(conditions)


def _count(events: list[Event], call: Event) -> int:
    return len({each.result for each in events if each.name == call.name})


def handed_over(missing: MissingFree) -> Term:
    """Where the head stores, returns or passes on the pointer, and the base did not."""
    before, after = (
        _keepers(missing, events) for events in (missing.difference.all_before, missing.difference.all_after)
    )
    freed = happens(missing.substitutes, surely=True)
    return terms.any_of(
        terms.both(when, terms.negate(before[name]))
        for name, when in after.items()
        # What the head goes on to free after such a call was only lent to it.
        if not missing.possible(when, freed)
    )


def _keepers(missing: MissingFree, events: list[Event]) -> dict[Hashable, Term]:
    """When each store, unseen call or the entry's return gets the pointer, or what holds it."""
    found: dict[Hashable, Term] = defaultdict(lambda: terms.FALSE)
    exact = {missing.free.pointer, *(each for each in held(missing.free.pointer) if each.form == "made")}
    wide = {each for each in missing.route if each.form != "constant"} - missing.statuses
    for event in events:
        if event.kind in ("write", "other") or (event.kind == "return" and len(event.callers) == 1):
            values = event.values[1:] if event.kind == "write" else event.values
            gets_it = terms.any_of(holding(each, exact if event.foreign else wide) for each in values)
            is_named = event.name or event.kind == "return"
            key = event.kind, event.name if is_named else frozenset(field_names(event.pointer))
            found[key] = terms.either(found[key], terms.both(event.reach.possibly, gets_it))
    return found


def is_lent(missing: MissingFree, is_pointer: Callable[[Type], bool]) -> bool:
    """Whether the value lies in something that outlives the entry."""
    if missing.is_drop or missing.acquisitions:
        return False
    parameters = missing.revisions.base.parameters(missing.difference.before)
    holders = missing.route - {missing.free.pointer}
    return any(each.form == "static" for each in missing.route) or any(
        is_pointer(ty) for each, ty in parameters.items() if each in holders
    )


def let_go(missing: MissingFree) -> Term | None:
    """Where the head still makes the holder let go of the value. None if the base never did."""
    if not is_lent(missing, lambda ty: isinstance(ty, Pointer) or is_raw_pointer(ty)):
        return None
    free, conditions = missing.free, missing.revisions.conditions
    tested = [each for test in tests_in(free.reach.surely) for each in conditions.tested(test)]
    names = field_names(free.pointer, *tested, *(free.bounds or ()))
    taken = {each for each in missing.route if each.form in ("made", "static")}

    def writes(events: list[Event], *, related: bool) -> Iterator[Event]:
        for each in (event for event in events if event.kind == "write" and not event.keeps_content):
            place = next((step.name for step in route(each.pointer) if step.form == "field"), None)
            if not related or place in names or each.result in taken or each.pointer in taken:
                yield each

    for related in (True, False):
        if any(writes(missing.difference.all_before, related=related)):
            return happens(writes(missing.difference.all_after, related=related), surely=True)
    return None
