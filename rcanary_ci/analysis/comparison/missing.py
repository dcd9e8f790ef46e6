"""One free of the base that the head does not have as it was, and what the head does instead."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.comparison.difference import Difference
from rcanary_ci.analysis.comparison.events import Event
from rcanary_ci.analysis.comparison.expressions import Expr, condition_of, field_names, held, route, within
from rcanary_ci.analysis.comparison.revisions import Revisions
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.solver import Solver
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.mir.ir.items import Function


class MissingFree:
    def __init__(self, revisions: Revisions, difference: Difference, free: Event) -> None:
        self.revisions = revisions
        self.difference = difference
        self.free = free
        self.route = set(route(free.pointer))
        self.free_key = free.kind, free.pointer
        self._solver = Solver()

    def possible(self, *conditions: Term) -> bool:
        whole = terms.all_of(conditions)
        if whole in (terms.TRUE, terms.FALSE):
            return whole is terms.TRUE
        return self._solver.possible("lost-free", [{"lost": whole}])

    @property
    def is_drop(self) -> bool:
        return self.difference.before.kind == "drop"

    @property
    def chain(self) -> tuple[Event, ...]:
        """From the entry to the free."""
        return *self.free.callers, self.free

    @property
    def anchor(self) -> Event:
        """The step in the entry's own text, or in a closure there, that leads to the free."""
        steps = (each for each in self.chain if each.function and not (each.callee and each.callee.parent))
        return next(steps, self.free)

    @cached_property
    def substitutes(self) -> list[Event]:
        """The head's frees of this pointer, and its new frees of any, which may be this one renamed."""
        free, difference = self.free, self.difference
        known = {(event.kind, event.pointer) for event in difference.gone}
        sources = {each for each in within(free.pointer) if each.form in ("argument", "static", "made")}

        def stands_in(event: Event) -> bool:
            if (event.kind, event.pointer) in known:
                return event.is_free and (event.kind, event.pointer) == self.free_key
            if event.kind == "drop":
                return not event.firm and self._is_owner_of_it(event)
            return event.is_free and not (event.is_implicit and sources.isdisjoint(within(event.pointer)))

        return [each for each in difference.come if each.unwinding == free.unwinding and stands_in(each)]

    def _is_owner_of_it(self, drop: Event) -> bool:
        """A new drop of the place itself, or of what took the place of the collection that it was in."""
        free = self.free
        is_content = free.kind == "block" and (drop.pointer, drop.label) == (free.pointer, free.label)
        if is_content or self.difference.head.can_open(drop):
            return False
        return not self.route.isdisjoint(held(drop.pointer)) or not field_names(drop.pointer).isdisjoint(
            field_names(self.free.pointer)
        )

    @cached_property
    def repeats(self) -> list[Event]:
        """Frees of the very same pointer that both revisions have: the base freed it twice."""
        free = self.free
        # One free after a loop does not repeat those of a variable that the loop changes.
        varies = any(each.form == "varying" for each in self.route)
        return [
            each
            for each in self.difference.all_after
            if each.pointer is free.pointer
            and each.unwinding == free.unwinding
            and each.bounds == free.bounds
            and (each.looping or not (free.looping and varies))
            and (
                each.kind == free.kind or (each.kind, free.kind, each.label) == ("drop", "value", free.label)
            )
        ]

    @cached_property
    def acquisitions(self) -> list[Event]:
        """The base's calls, within the entry, that made what is freed."""
        made = {each for each in self.route if each.form == "made"}
        return [
            each
            for each in self.difference.all_before
            if each.result in made and (each.kind == "release" or self._returns_new(each))
        ]

    @cached_property
    def statuses(self) -> set[Expr]:
        """The results of the foreign calls that wrote the pointer through an out-parameter."""
        writers = {each.parts[0] for each in self.route if each.form == "filled"}
        return {each.result for each in self.acquisitions if each.foreign} & writers

    def _returns_new(self, call: Event) -> bool:
        if call.kind == "other":
            return not self.free.span.contains(call.span)
        base = self.difference.base
        return call.kind == "call" and any(
            each.kind == "release" for each in base.all_behind([call], limits.SEARCHED_CALLEES)
        )

    @cached_property
    def functions_seen(self) -> set[Function]:
        return {
            each.callee for each in (*self.difference.all_before, *self.difference.all_after) if each.callee
        }


def happens(events: Iterable[Event], *, surely: bool) -> Term:
    return terms.any_of(event.reach.surely if surely else event.reach.possibly for event in events)


def holding(value: Expr, wanted: set[Expr]) -> Term:
    """When one of the wanted values goes wherever this one goes."""
    if wanted.isdisjoint(held(value)):
        return terms.FALSE
    if value in wanted:
        return terms.TRUE
    inner = [holding(part, wanted) for part in value.parts]
    return terms.select(condition_of(value), *inner) if value.form == "choice" else terms.any_of(inner)


def missing_frees(revisions: Revisions, difference: Difference) -> Iterator[MissingFree]:
    for event in difference.gone:
        if (event.is_free and event.firm) or (event.kind == "drop" and not event.unwinding):
            yield MissingFree(revisions, difference, event)
