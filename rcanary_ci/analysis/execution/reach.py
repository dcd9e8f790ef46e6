"""Who holds a token: the routes by which a released item can still be reached.

The paper's copy rule lets whichever alias needs the token hold it. Here that is one question at the end:
does any alias survive?
"""

from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from itertools import count
from typing import NamedTuple

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution.contents import known_parts, origin_of
from rcanary_ci.analysis.execution.state import State
from rcanary_ci.analysis.execution.values import (
    Address,
    Choice,
    Key,
    Lazy,
    Obj,
    Owner,
    Record,
    Scalar,
    Several,
    Value,
    is_own_slot,
)
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, Term, any_of, both, either, negate, possibly
from rcanary_ci.analysis.types.fields import Slot

# Memory that outlives the function.
_LASTING = frozenset({"borrowed", "raw", "static", "result", "escaped", "foreign", "finalized"})


class Edge(NamedTuple):
    """The pointer or owner at `place` leads to some object, where `guard` holds."""

    place: Address
    guard: Term


class _Lead(NamedTuple):
    target: Obj
    path: tuple[Key, ...]
    guard: Term


class Holder(NamedTuple):
    """A route from lasting memory to an item, outermost place first. It is empty if the search gave up."""

    guard: Term
    route: tuple[Address, ...]

    @property
    def root(self) -> Obj | None:
        return self.route[0].obj if self.route else None

    def slots(self) -> list[tuple[Address, Slot]]:
        """The fields of the program's own types on the route, each with the value it is a field of."""
        return [
            (Address(place.obj, place.path[:n]), key)
            for place in self.route
            for n, key in enumerate(place.path)
            if is_own_slot(key)
        ]


class Reach:
    """With `strict`, memory that may have been freed holds nothing."""

    def __init__(
        self, state: State, roots: Iterable[Obj], *, strict: bool = False, only_lent: bool = False
    ) -> None:
        self._state = state
        self._strict = strict
        self._roots = dict.fromkeys(roots)
        for obj in state.memory:
            if obj.kind not in ("local", "heap") and not (only_lent and obj.kind in ("escaped", "foreign")):
                self._roots.update(dict.fromkeys([obj] if obj.kind in _LASTING else enclosing_objects(obj)))
        self._incoming: dict[Obj, list[Edge]] = {}
        self._held: dict[Obj, Term] = {}
        self._known: dict[Value, list[_Lead]] = {}
        self.work = 0
        self._waiting = list(self._roots)
        self._seen = set(self._roots)
        while self._waiting:
            self._scan_object(self._waiting.pop())

    def held(self, item: Obj) -> Term:
        """When some route leads to the item."""
        if item not in self._held:
            first = self._edges_to(item)
            sources = self._sources(first, item)
            # No route is longer than there are objects, so that many rounds reach the fixed point.
            alive = dict.fromkeys(sources, FALSE if limits.ROUTE_LENGTH.allows(len(sources)) else TRUE)
            for _ in range(
                min(len(sources), limits.ROUTE_LENGTH.value) + 1 if self._has_cycle(sources) else 1
            ):
                for obj in sources:
                    alive[obj] = TRUE if obj in self._roots else _through(self._incoming.get(obj, []), alive)
            self._held[item] = _through(first, alive)
        return self._held[item]

    def _edges_to(self, item: Obj) -> list[Edge]:
        edges = list(self._incoming.get(item, ()))
        if item.shared:  # A count is held by any plain pointer to the allocation, but not by another count.
            edges += [edge for edge in self._incoming.get(item.shared, ()) if edge.place.obj.kind != "share"]
        if item.shared and item.made_by_c:  # The pointer that it was taken through has a count of its own.
            return [edge for edge in edges if not is_original_place(item, edge.place)]
        return edges

    def _sources(self, edges: list[Edge], item: Obj) -> dict[Obj, None]:
        """The objects that lead to these edges, each after those that lead to it unless they form a cycle."""
        order: dict[Obj, None] = {}
        seen = {item}

        def visit(obj: Obj) -> None:
            if obj not in seen:
                seen.add(obj)
                for edge in () if obj in self._roots else self._incoming.get(obj, ()):
                    visit(edge.place.obj)
                order[obj] = None

        for edge in edges:
            visit(edge.place.obj)
        return order

    def _has_cycle(self, sources: dict[Obj, None]) -> bool:
        rank = {obj: n for n, obj in enumerate(sources)}
        inner = (obj for obj in sources if obj not in self._roots)
        return any(
            rank.get(e.place.obj, -1) > rank[obj] for obj in inner for e in self._incoming.get(obj, ())
        )

    def holders(self, item: Obj) -> list[Holder]:
        """The shortest routes to the item. Those that pass through the same fields count as one."""
        found: dict[Hashable, Holder] = {}
        work = deque(Holder(edge.guard, (edge.place,)) for edge in self._edges_to(item))
        for tried in count(1):
            if not (work and limits.ROUTES.allows(tried) and limits.HOLDERS.allows(len(found) + 1)):
                break
            holder = work.popleft()
            source = holder.route[0].obj
            if source is item or any(place.obj is source for place in holder.route[1:]):
                continue
            if source in self._roots:
                key = (source, *(slot for _, slot in holder.slots()))
                earlier = found.get(key)
                found[key] = (
                    earlier._replace(guard=either(earlier.guard, holder.guard)) if earlier else holder
                )
            for edge in self._incoming.get(source, ()):
                if (guard := both(edge.guard, holder.guard)) is not FALSE:
                    work.append(Holder(guard, (edge.place, *holder.route)))
        return list(found.values()) or ([Holder(TRUE, ())] if work else [])

    def _scan_object(self, obj: Obj) -> None:
        freed = self._state.flags.get(obj, FALSE)
        alive = negate(possibly(freed) if self._strict else freed)
        if alive is FALSE:
            return
        leads = [_Lead(obj.shared, (), TRUE)] if obj.shared else self._leads(self._state.content(obj))
        for target, path, condition in leads:
            if (guard := both(alive, condition)) is not FALSE:
                self._incoming.setdefault(target, []).append(Edge(Address(obj, path), guard))
                if target not in self._seen:
                    self._seen.add(target)
                    self._waiting.append(target)

    def _leads(self, value: Value) -> list[_Lead]:
        """Values are shared many times over, so each is looked at once, and keeps one lead to an object."""
        if value not in self._known:
            self._known[value] = []
            merged: dict[Hashable, _Lead] = {}
            for lead in self._direct_leads(value):
                key = (lead.target, *(step for step in lead.path if isinstance(step, Slot)))
                earlier = merged.get(key)
                merged[key] = (
                    _Lead(lead.target, earlier.path, either(earlier.guard, lead.guard)) if earlier else lead
                )
                self.work += 1
            self._known[value] = [lead for lead in merged.values() if lead.guard is not FALSE]
            limits.POINTERS.require(self.work)
        return self._known[value]

    def _direct_leads(self, value: Value) -> Iterator[_Lead]:
        if isinstance(value, Scalar):
            for condition, address in value.targets:
                yield _Lead(address.obj, (), condition)
                # A pointer from an unmodelled call may point into its arguments.
                for held in address.obj.content.holds if address.obj.content else ():
                    yield from self._leads_where(condition, held)
        elif isinstance(value, Owner):
            yield from (_Lead(item, (), condition) for condition, item in value.items)
        elif isinstance(value, Choice):
            yield from self._leads_where(value.condition, value.yes)
            yield from self._leads_where(negate(value.condition), value.no)
        elif isinstance(value, Several):
            yield from (lead for option in value.options for lead in self._leads(option))
        elif isinstance(value, Record | Lazy):
            yield from self._compound_leads(value)

    def _leads_where(self, condition: Term, value: Value) -> list[_Lead]:
        return [_Lead(target, path, both(condition, guard)) for target, path, guard in self._leads(value)]

    def _compound_leads(self, value: Record | Lazy) -> Iterator[_Lead]:
        for key, part in known_parts(value).items():
            yield from (_Lead(target, (key, *path), guard) for target, path, guard in self._leads(part))
        origin = origin_of(value)
        if origin is None:
            base = value.base if isinstance(value, Record) else None
            while isinstance(base, Record):
                base = base.base
            yield from self._leads(base) if base else ()
            return
        if origin.known_item:
            yield _Lead(origin.known_item, (), TRUE)
        for held in origin.holds:
            yield from (_Lead(target, (), guard) for target, _, guard in self._leads(held))


def _through(edges: list[Edge], alive: dict[Obj, Term]) -> Term:
    return any_of(both(edge.guard, alive.get(edge.place.obj, FALSE)) for edge in edges)


def enclosing_objects(item: Obj) -> list[Obj]:
    """The lasting memory in which a lazy item was found. It holds the item until it is written to."""
    holder = item.holder
    found = (origin.home for origin in holder.lineage()) if holder else ()
    return [obj for obj in found if obj and obj.kind in _LASTING]


def is_original_place(item: Obj, place: Address) -> bool:
    """Whether the place is where the pointer to a lazy item was found."""
    origin = item.holder
    if origin is None or not enclosing_objects(item):
        return False
    return place.obj.content in origin.lineage() and (not place.path or place.path[-1] == origin.key)
