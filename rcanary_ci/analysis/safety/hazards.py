"""The ways in which one call could go wrong after a repair, each as a condition for the solver."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from rcanary_ci.analysis.execution.access import scalar
from rcanary_ci.analysis.execution.activation import Activation
from rcanary_ci.analysis.execution.values import Lazy, Obj, Scalar, is_own_slot
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import ZERO, Term, any_of, both, either, negate
from rcanary_ci.analysis.safety import trust
from rcanary_ci.analysis.safety.log import Allocation, Hazard, Thing, with_parents
from rcanary_ci.analysis.safety.places import Edge, Place, lasting_edges, place_of
from rcanary_ci.analysis.safety.watch import Watch
from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import is_raw_pointer, is_reference, name_of
from rcanary_ci.mir.ir.types import Opaque, Type
from rcanary_ci.span import Span


class Ownership(NamedTuple):
    """What a repair assumes of a place: it holds the only pointer to a live allocation of `owner`.

    A `shared` one is freed while others may be reading it, so nothing may borrow from it either.
    Without an `owner` the place holds a value, and the assumption is only that no pointer into it gets out.
    """

    owner: Type | None
    may_be_null: bool = False
    shared: bool = False


@dataclass
class Run:
    """One watched call, from an unknown state. `trusts_callers` says that each of those is run too."""

    machine: Watch
    call: Activation
    trusts_callers: bool = False

    @property
    def is_destructor(self) -> bool:
        return self.machine.program.declaration(self.call.function).is_drop

    @property
    def end(self) -> Span:
        span = self.call.function.span
        return span._replace(line=span.end_line, column=max(1, span.end_column - 1))

    @cached_property
    def endings(self) -> list[tuple[Term, list[Edge]]]:
        m, call = self.machine, self.call
        m.state = m.state.fork()
        m.state.memory = {}  # What the arguments led to at the start.
        given = [obj for obj in m.reachable(call.args) if obj.kind in ("borrowed", "raw")]
        dead = [to.obj for _, to in scalar(call.args[0]).targets] if self.is_destructor else []
        # What a dropped value alone led to goes with it.
        roots = [] if dead else [obj for obj in given if obj.kind == "borrowed" or not place_of(obj.holder)]
        states = (call.returned, call.unwound, call.cancelled)
        return [(state.path.term, lasting_edges(m, state, roots, dead)) for state in states if state]

    def misuses(self) -> Iterator[Hazard]:
        """A second free, a use after the free, or a free of what other code may still have."""
        log = self.machine.log
        yield from log.hazards
        rebuilt = {to.obj for rebuild in log.rebuilds for _, to in rebuild.pointer.targets}
        for thing in log.watched:
            is_anothers = isinstance(thing, Obj) and thing.kind == "raw" and place_of(thing.holder) is None
            if is_anothers and thing not in rebuilt:
                yield Hazard(log.gone(thing), "it would free what a raw pointer only lends", self.end)
            yield from log.misuses.get(thing, ())
            for kept in log.kept.get(thing, ()) if isinstance(thing, Obj) else ():
                yield kept._replace(condition=both(kept.condition, log.gone(thing)))

    def dangling(self) -> Iterator[Hazard]:
        log, is_number = self.machine.log, trust.is_too_small_for_an_address(self.call.result_type)
        for path, edges in self.endings:
            lasting = (edge for edge in edges if edge.holder is not self.call.result or not is_number)
            for guard, thing in (lead for edge in lasting for lead in edge.leads_to()):
                for freed in (each for each in with_parents(thing) if each in log.watched):
                    condition = both(both(path, guard), log.gone(freed))
                    yield Hazard(condition, "a pointer to it would outlast the free", self.end)

        for condition, _, obj in self._lasting_views():
            if obj in log.watched:
                yield Hazard(
                    both(condition, log.gone(obj)), "a reference to it would outlast the free", self.end
                )

    def is_allocation(self, pointer: Scalar, owner: Type, places: Mapping[Place, Ownership]) -> Term:
        """When the pointer is the very one that a source gave for such an owner, in any call."""
        cases = []
        for guard, (obj, path) in pointer.targets:
            made, holder = self.machine.log.allocations.get(obj), obj.holder
            if obj.made_by_c and obj.kind == "heap":
                made = Allocation(obj.address, trust.owner_in_c(obj.made_by_c.destructor))
            if any(key is not ZERO for key in path):
                continue
            if made and trust.same_owner(made.owner, owner):
                cases.append(both(guard, terms.equal(pointer.term, made.address)))
            elif holder and holder.scalar and (place := place_of(holder)) in places and place is not None:
                held = places[place].owner
                if held and trust.same_owner(held, owner):
                    cases.append(both(guard, terms.equal(pointer.term, holder.scalar.term)))
            elif self.trusts_callers and holder and holder.root.kind == "argument" and not place_of(holder):
                cases.append(guard)
        return any_of(cases)

    def broken_ownership(self, places: Mapping[Place, Ownership]) -> Iterator[Hazard]:
        """The ways in which the call leaves a place other than the repair assumes it to be."""
        for pointer, span in () if self.is_destructor else self.machine.log.peeked:
            read = (place_of(to.obj.holder) for _, to in pointer.targets)
            if any(place is not None and place in places and places[place].shared for place in read):
                yield Hazard(terms.TRUE, "another thread may be using the old pointer", span)
        if any(each.shared for each in places.values()):
            yield from self.machine.log.callbacks
        for obj, kept in self.machine.log.kept.items():
            yield from kept if obj.kind == "owned" and _places_around(obj, places) else ()
        for condition, holder, place in self.loans(places):
            if places[place].shared or holder is not self.call.result or not self._only_lends:
                yield Hazard(condition, "the field's pointer can be duplicated", self.end)
        pointers = {place: each for place, each in places.items() if each.owner}
        for path, edges in self.endings:
            for condition, reason in self._faults(edges, pointers):
                yield Hazard(both(path, condition), reason, self.end)

    def _faults(self, edges: list[Edge], places: Mapping[Place, Ownership]) -> Iterator[tuple[Term, str]]:
        log = self.machine.log
        holders: dict[Obj, list[tuple[Term, Edge]]] = {}
        for edge in edges:
            assumed = places.get(edge.place) if edge.place is not None else None
            value = edge.value
            if assumed and assumed.owner and isinstance(value, Scalar):
                valid = self.is_allocation(value, assumed.owner, places)
                valid = either(valid, terms.equal(value.term, ZERO)) if assumed.may_be_null else valid
                yield both(edge.guard, negate(valid)), "the field can hold a pointer that it does not own"
            elif assumed and isinstance(value, Lazy) and place_of(value.origin) not in places:
                yield edge.guard, "the field can hold a pointer that it does not own"
            for guard, (_, path) in value.targets if isinstance(value, Scalar) else ():
                if (
                    edge.holder is self.call.result
                    and self._can_lend
                    and any(is_own_slot(key) and key in places for key in path[-1:])
                ):
                    yield both(edge.guard, guard), "the field itself is lent out"
            for guard, thing in edge.leads_to():
                if isinstance(thing, Obj):
                    holders.setdefault(thing, []).append((guard, edge))
        for obj, leads in holders.items():
            owning = [lead for lead in leads if lead[1].place in places and isinstance(lead[1].value, Scalar)]
            for guard, edge in owning:
                assert edge.place is not None and isinstance(edge.value, Scalar)
                assumed = places[edge.place]
                guard = both(guard, terms.nonzero(edge.value.term))
                yield both(guard, log.gone(obj)), "the field keeps its pointer after another free"
                yield from ((both(guard, kept.condition), kept.reason) for kept in log.kept.get(obj, ()))
                for other, copy in leads:
                    lent = copy.holder is self.call.result and not assumed.shared and self._only_lends
                    if (other, copy) not in owning and not lent:
                        yield both(guard, other), "the field's pointer can be duplicated"
            # Each holder of a counted pointer has a count of its own, which this cannot tell.
            for (first, edge), (second, _) in combinations(owning, 2):
                assert isinstance(edge.value, Scalar)
                twice = both(both(first, second), terms.nonzero(edge.value.term))
                yield twice, "the field's pointer can be duplicated"

    def transfers(self, places: Mapping[Place, Ownership]) -> Iterator[tuple[Place, Place]]:
        """Each other field whose pointer the call puts into an owning place, with that place."""
        for _, edges in self.endings if any(each.owner for each in places.values()) else ():
            for edge in edges:
                owning = edge.place in places and edge.place is not None and places[edge.place].owner
                for _, thing in edge.leads_to() if owning and isinstance(edge.value, Scalar) else ():
                    source = (
                        place_of(thing.holder) if isinstance(thing, Obj) and thing.kind == "raw" else None
                    )
                    if isinstance(source, Slot) and edge.place is not None:
                        yield source, edge.place

    def loans(self, places: Mapping[Place, Ownership]) -> Iterator[tuple[Term, Obj, Place]]:
        """The pointers into what a place owns, at any depth, that something else is left with."""
        for path, edges in self.endings:
            for edge in edges:
                outside = edge.holder.kind in ("result", "static") and edge.place not in places
                for guard, thing in edge.leads_to() if isinstance(edge.value, Scalar) else ():
                    is_buffer = isinstance(thing, Obj) and thing.kind == "owned"
                    for place in _places_around(thing, places) if outside or is_buffer else ():
                        yield both(path, guard), edge.holder, place
        for condition, holder, obj in self._lasting_views():
            yield from ((condition, holder, place) for place in _places_around(obj, places))

    def _lasting_views(self) -> Iterator[tuple[Term, Obj, Obj]]:
        call, log = self.call, self.machine.log
        for state in filter(None, (call.returned, call.unwound, call.cancelled)):
            for holder, obj, guard in self.machine.views.held(state):
                returned = holder is call.frame.locals.get(0) and state is call.returned
                if returned or (holder.kind != "local" and holder is not obj):
                    alive = both(both(state.path.term, guard), negate(log.gone(holder)))
                    yield alive, call.result if returned else holder, obj

    @cached_property
    def _can_lend(self) -> bool:
        return trust.can_borrow(self.machine.program, self.call.result_type)

    @cached_property
    def _only_lends(self) -> bool:
        inside = list(trust.contents(self.machine.program, self.call.result_type, behind_pointers=False))
        borrows = any(is_reference(ty) or isinstance(ty, Opaque) or _is_view(ty) for ty in inside)
        return borrows and not any(map(is_raw_pointer, inside))


def _is_view(ty: Type) -> bool:
    """Such as `slice::Iter`, which the model has no definition of."""
    return name_of(ty).startswith("std::") and name_of(ty) not in std.STD_TYPES


def _places_around(thing: Thing, places: Mapping[Place, Ownership]) -> list[Place]:
    holder = thing.holder if isinstance(thing, Obj) else None
    found = map(place_of, holder.lineage()) if holder else ()
    return [place for place in dict.fromkeys(found) if place is not None and place in places]
