"""Fields and statics that a repair takes to own their pointer, and the pointers that outlast a call."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from rcanary_ci.analysis.execution.access import REST, alternatives, scalar
from rcanary_ci.analysis.execution.contents import known_parts
from rcanary_ci.analysis.execution.state import State
from rcanary_ci.analysis.execution.values import (
    Choice,
    Key,
    Lazy,
    Obj,
    Origin,
    Owner,
    Record,
    Scalar,
    Several,
    Value,
    is_own_slot,
    position,
)
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, Term, both, negate
from rcanary_ci.analysis.safety.log import Thing
from rcanary_ci.analysis.safety.watch import Watch
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import is_raw_pointer, is_reference, peel

# A field, or a static by its name.
Place = Slot | str


class Edge(NamedTuple):
    """At the end of a call, `value` lies in `holder`, within `place`, where `guard` holds."""

    holder: Obj
    place: Place | None
    guard: Term
    value: Scalar | Owner | Lazy

    def leads_to(self) -> Iterator[tuple[Term, Thing]]:
        if isinstance(self.value, Lazy):
            yield self.guard, self.value.origin
        elif isinstance(self.value, Owner):
            yield from ((both(self.guard, guard), item) for guard, item in self.value.items)
        else:
            yield from ((both(self.guard, guard), to.obj) for guard, to in self.value.targets)


def place_of(origin: Origin | None) -> Place | None:
    """The place in which a value from before the call was found, if no pointer lies between them."""
    if origin is None or origin.root.kind not in ("argument", "static", "call"):
        return None
    for each in reversed(origin.lineage()):
        if is_own_slot(each.key):
            return each.key
        if each.parent is None and each.root.kind == "static":
            return str(each.root.name)
        if each.home and each.home.kind != "owned":
            return None
    return None


def lasting_edges(m: Watch, state: State, roots: Collection[Obj], dead: Collection[Obj]) -> list[Edge]:
    """Every pointer and owner in the memory that is still there after the call."""
    statics = {obj: name for name, obj in m.statics.items()}
    written = [obj for obj in state.memory if obj.kind in ("borrowed", "raw", "static", "result")]
    waiting = [obj for obj in dict.fromkeys([*roots, *written, *statics]) if obj not in dead]
    seen, edges = {*waiting, *dead}, []

    def walk(holder: Obj, place: Place | None, guard: Term, value: Value, around: frozenset[Obj]) -> None:
        m.spend(1)
        if guard is FALSE:
            return
        if isinstance(value, Choice | Several):
            sides = alternatives(value) if isinstance(value, Choice) else [(TRUE, v) for v in value.options]
            for condition, side in sides:
                walk(holder, place, both(guard, condition), side, around)
            return
        if isinstance(value, Lazy) and _is_pointer(value.origin, in_place=place is not None):
            for held in value.origin.holds:
                walk(holder, None, guard, held, around)
            value = scalar(value)
        if isinstance(value, Scalar | Owner | Lazy):
            edges.append(Edge(holder, place, guard, value))
        for _, (target, _) in value.targets if isinstance(value, Scalar) else ():
            for held in target.content.holds if target.content and target not in around else ():
                walk(holder, None, guard, held, around | {target})
            if target not in seen and target.kind not in ("local", "code"):
                seen.add(target)
                waiting.append(target)
        for condition, item in _owned_items(value):
            if item.memory not in around:
                alive = both(both(guard, condition), negate(m.log.gone(item.memory)))
                walk(holder, place, alive, state.content(item.memory), around | {item.memory})
        for key, part in known_parts(value).items():
            walk(holder, _inside(place, key), guard, part, around)
        base = value.base if isinstance(value, Record) else value
        for held in base.origin.holds if isinstance(base, Lazy) else ():
            walk(holder, None, guard, held, around)

    while waiting:
        obj = waiting.pop()
        walk(obj, statics.get(obj), negate(m.log.gone(obj)), state.content(obj), frozenset([obj]))
    return edges


def _inside(place: Place | None, key: Key) -> Place | None:
    """A count of elements, or a map's key, is not what the place holds."""
    return key if is_own_slot(key) else None if key in (REST, position(0)) else place


def _is_pointer(origin: Origin, *, in_place: bool) -> bool:
    looked_at = origin.known_item is not None and origin.known_item.kind in ("raw", "borrowed")
    ty = peel(origin.ty)
    return looked_at or (in_place and (is_raw_pointer(ty) or is_reference(ty)))


def _owned_items(value: Value) -> Iterator[tuple[Term, Obj]]:
    if isinstance(value, Owner):
        yield from value.items
    elif isinstance(value, Lazy) and value.origin.known_item:
        yield TRUE, value.origin.known_item
