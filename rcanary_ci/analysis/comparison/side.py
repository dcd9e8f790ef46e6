"""One revision: the events of its bodies, and what lies behind each call and each drop."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.comparison.conditions import Conditions
from rcanary_ci.analysis.comparison.events import Evaluation, Event, Reach
from rcanary_ci.analysis.comparison.expressions import Expr, held, variant
from rcanary_ci.analysis.comparison.graph import Graph
from rcanary_ci.analysis.comparison.semantics import Semantics, label_of
from rcanary_ci.analysis.comparison.walk import walk
from rcanary_ci.analysis.facts.moves import Moves
from rcanary_ci.analysis.limits import Limit
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.analysis.stdlib.entries import FREEING
from rcanary_ci.analysis.types.shapes import is_non_std_adt, name_of
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Type
from rcanary_ci.mir.program import Program


class Side:
    def __init__(self, program: Program, settings: Settings, conditions: Conditions) -> None:
        self.program = program
        self.semantics = Semantics(program, settings)
        self._shapes = cache(lambda function: (Graph(program.body(function)), Moves(program.body(function))))
        self._small = cache(self._is_small)
        self._freeing: dict[Function, bool] = {}
        self.start_afresh(conditions)

    def start_afresh(self, conditions: Conditions) -> None:
        """Forgets all that is made of terms."""
        self.conditions = conditions
        self._evaluations: dict[tuple[Function, tuple[Expr, ...]], Evaluation] = {}
        self._fates: dict[Event, _Fates] = {}
        self._opened: dict[Event, list[Event]] = {}

    def of(self, function: Function, args: tuple[Expr, ...]) -> Evaluation:
        if (function, args) not in self._evaluations:
            self._evaluations[function, args] = walk(self, function, args)
        return self._evaluations[function, args]

    def shape(self, function: Function) -> tuple[Graph, Moves]:
        return self._shapes(function)

    def is_small(self, function: Function) -> bool:
        return self._small(function)

    def _is_small(self, function: Function) -> bool:
        left, work = limits.EVALUATED_BODY.value, [function]
        while work and left >= 0:
            each = work.pop()
            left -= self.program.size(each) + 1
            work += self.program.callees(each) if left >= 0 else ()
        return limits.EVALUATED_BODY.allows(limits.EVALUATED_BODY.value - left)

    def may_free(self, function: Function | None) -> bool:
        """Whether the function can reach a free, or make a value whose `Drop` can. None is drop glue."""
        if function is None:
            return True
        if function not in self._freeing:
            self._search_for_free(function)
        return self._freeing[function]

    def _search_for_free(self, start: Function) -> None:
        """Goes forwards, since the callers of all frees are most of a large program."""
        program = self.program
        work, seen = [start] if program.is_own(start) else [], {start}
        for function in work:
            if (
                self._freeing.get(function)
                or function in self._naming_a_free
                or program.may_call_foreign(function)
            ):
                self._freeing[start] = True
                return
            if function not in self._freeing:
                fresh = [
                    each
                    for each in (*program.callees(function), *program.drops_in(function))
                    if each not in seen
                ]
                seen.update(fresh)
                work += fresh
        self._freeing |= dict.fromkeys(seen, False)

    @cached_property
    def _naming_a_free(self) -> dict[Function, None]:
        return self.semantics.callees.naming(*FREEING)

    def can_open(self, event: Event) -> bool:
        """A recursion is opened twice, so that its own calls are seen."""
        if event.kind not in ("call", "drop") or not limits.COMPARED_DEPTH.allows(len(event.callers) + 1):
            return False
        if event.kind == "drop":
            again = any(each.kind == "drop" and each.ty == event.ty for each in event.callers)
            return not again and event.ty is not None and self.semantics.types.has_destructor(event.ty)
        return event.kind == "call" and sum(each.callee is event.callee for each in event.callers) < 2

    def opened(self, event: Event) -> list[Event]:
        """The events behind a call or a drop."""
        if event not in self._opened:
            inner = self._body(event) if event.kind == "call" else self._glue(event)
            self._opened[event] = [each for each in inner if each.reach.possibly is not terms.FALSE]
        return self._opened[event]

    def _body(self, call: Event) -> Iterator[Event]:
        assert call.callee is not None
        evaluation = self.of(call.callee, call.values)
        outer = self._fates[call.callers[-1]] if call.callers else _Fates(set(), {})
        fates = self._fates[call] = _Fates(
            evaluation.dropped
            | outer.dropped
            | (held(evaluation.result) if call.result in outer.dropped else set()),
            {**outer.forgotten, **evaluation.forgotten},
        )
        # What the drop of an owner frees is missed only if the body had made that owner itself.
        is_firm = all(each.firm for each in call.callers if each.kind == "drop")
        for event in evaluation.events:
            firm = event.firm or (event.is_free and event.result in fates.dropped)
            if event.is_free and not event.firm and event.result in fates.forgotten:
                event = replace(event, reach=event.reach.unless(fates.forgotten[event.result]))
            yield replace(event, firm=firm and is_firm).inside(call)

    def _glue(self, drop: Event) -> Iterator[Event]:
        ty, program = drop.ty, self.program
        assert ty is not None
        self._fates[drop] = _Fates(set(), {})
        part = replace(drop, reach=Reach(), callers=())
        if own := program.drop_of(name_of(ty)) if is_non_std_adt(ty) else None:
            yield replace(part, kind="call", name=f"{label_of(ty)}::drop", callee=own).inside(drop)
        for path, each in self.semantics.types.glue.inside(ty):
            inner = replace(part, ty=each, label=label_of(each))
            if not path:
                yield inner.inside(drop)
            elif self.semantics.needs_drop(each, None):
                whole = variant(drop.pointer, path[0].variant) if path[0].variant else drop.pointer
                value = self.semantics.field(whole, path[0])
                yield replace(inner, name=inner.label, values=(value,), firm=False).inside(drop)

    def parameters(self, call: Event) -> dict[Expr, Type]:
        signature = self.program.signature(call.callee) if call.callee else None
        return dict(zip(call.values, signature.params, strict=False)) if signature else {}

    def all_behind(self, events: list[Event], limit: Limit = limits.SEARCHED_CALLS) -> list[Event]:
        """The events, and then those behind them, level by level, for as many calls as the limit allows."""
        found = list(events)
        for opened, event in enumerate(filter(self.can_open, found), 1):  # The list grows on the way.
            if not limit.allows(opened):
                break
            found += self.opened(event)
        return found


class _Fates(NamedTuple):
    dropped: set[Expr]
    forgotten: dict[Expr, Reach]
