"""What is left of two versions of an entry when all that they both do is struck out.

Calls are opened only as far as they differ, so a free is the same free in a helper, a closure or a guard.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import cached_property

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.comparison.events import Event
from rcanary_ci.analysis.comparison.pairing import Pairing
from rcanary_ci.analysis.comparison.side import Side


class Difference:
    """`before` and `after` are the entry's call, or the drop of a value of its type.

    `gone` and `come` are the events that only the base has, and only the head. Unless it is `deep`, a call
    that both make is struck out even if the callee changed.
    """

    def __init__(
        self, base: Side, head: Side, pairing: Pairing, before: Event, after: Event, *, deep: bool
    ) -> None:
        self._deep = deep
        self.base, self.head, self.pairing = base, head, pairing
        self.before, self.after = before, after
        self.gone, self.come = list(base.opened(before)), list(head.opened(after))
        opened: set[Event] = set()
        while True:
            self._strike(self._exactly)
            waiting = [
                (side, events, event)
                for side, events in ((base, self.gone), (head, self.come))
                for event in events
                if event not in opened
                and side.can_open(event)
                and (self._is_own_drop(event) or side.may_free(event.callee))
            ]
            if not waiting:
                break
            for side, events, event in waiting:
                opened.add(event)
                events += side.opened(event)
            limits.OPENED_CALLS.require(len(opened))
        self._strike(self._loosely)

    @cached_property
    def all_before(self) -> list[Event]:
        return self.base.all_behind([self.before]) + self.gone

    @cached_property
    def all_after(self) -> list[Event]:
        return self.head.all_behind([self.after]) + self.come

    def _is_own_drop(self, event: Event) -> bool:
        return self.before.kind == "drop" and event.kind == "call" and len(event.callers) == 1

    def _strike(self, key: Callable[[Side, Event], Hashable]) -> None:
        waiting: dict[Hashable, list[Event]] = defaultdict(list)
        for event in self.come:
            waiting[key(self.head, event)].append(event)
        struck: set[Event] = set()
        for event in self.gone:
            if (name := key(self.base, event)) is not None and waiting[name]:
                struck |= {event, waiting[name].pop(0)}
        self.gone = [event for event in self.gone if event not in struck]
        self.come = [event for event in self.come if event not in struck]

    def _exactly(self, side: Side, event: Event) -> Hashable:
        callee = event.callee
        is_entry = self._is_own_drop(event)
        if callee and (callee.parent or ((self._deep or is_entry) and callee in self.pairing.affected)):
            return None
        name = side.program.name(callee) if callee else "" if event.is_free else event.name
        is_guard = event.kind == "drop" and event.firm
        return event.kind, name, event.values, _when(event), is_guard

    def _loosely(self, side: Side, event: Event) -> Hashable:
        """The same free of a pointer that has another name now. One in a loop may stand for several."""
        if not event.is_free or (event.looping and side is self.head):
            return None
        label = self.pairing.renamed.get(event.label, event.label) if side is self.base else event.label
        return event.kind, event.name, label, _when(event)


def _when(event: Event) -> Hashable:
    return event.reach.possibly, event.bounds, event.looping, event.unwinding
