"""What a watched run writes down. Each entry holds its whole path condition, so none needs a state."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rcanary_ci.analysis.execution.values import Obj, Origin, Scalar
from rcanary_ci.analysis.logic.terms import FALSE, Term, all_of, any_of, both, either, negate
from rcanary_ci.mir.ir.types import Type
from rcanary_ci.span import Span

# A heap item, or a value from outside that was dropped before anything looked into it.
Thing = Obj | Origin


def with_parents(thing: Thing) -> list[Thing]:
    """What is found behind an object of C's may be freed with it, as the rest of a list is."""
    holder = thing.holder if isinstance(thing, Obj) else thing
    homes = (origin.home for origin in holder.lineage()) if holder else ()
    return [thing, *(home for home in homes if home and home.made_by_c)]


class Hazard(NamedTuple):
    """It rules the repair out if some execution meets `condition`."""

    condition: Term
    reason: str
    span: Span


class Allocation(NamedTuple):
    """The pointer that a source gave, and the owner that it was taken from."""

    address: Term
    owner: Type


class Rebuild(NamedTuple):
    """The repair gives a pointer to the deallocator of `owner`."""

    condition: Term
    pointer: Scalar
    owner: Type
    span: Span


@dataclass(slots=True)
class Log:
    """`watched` is what the repair frees. Hazards are noted for every thing, since that is learnt late."""

    watched: dict[Thing, None] = field(default_factory=dict)
    frees: dict[Thing, Term] = field(default_factory=dict)
    counts: dict[Obj, dict[Obj, Term]] = field(default_factory=dict)
    kept: dict[Obj, list[Hazard]] = field(default_factory=dict)
    misuses: dict[Thing, list[Hazard]] = field(default_factory=dict)
    hazards: list[Hazard] = field(default_factory=list)
    allocations: dict[Obj, Allocation] = field(default_factory=dict)
    rebuilds: list[Rebuild] = field(default_factory=list)
    # A callback may call any function of the program.
    callbacks: list[Hazard] = field(default_factory=list)
    # The pointers that were read from an atomic and left in it.
    peeked: list[tuple[Scalar, Span]] = field(default_factory=list)

    def add_free(self, thing: Thing, condition: Term) -> None:
        self.frees[thing] = either(self.frees.get(thing, FALSE), condition)

    def add_count(self, count: Obj, condition: Term) -> None:
        counts = self.counts.setdefault(count.memory, {})
        counts[count] = either(counts.get(count, FALSE), condition)

    def gone(self, thing: Thing) -> Term:
        """When it has been freed. Counted memory is taken to have no counts but those that the run saw."""
        counts = self.counts.get(thing) if isinstance(thing, Obj) else None
        if not counts:
            return self.frees.get(thing, FALSE)
        dropped = {count: self.frees.get(count, FALSE) for count in counts}
        none_left = all_of(either(negate(made), dropped[count]) for count, made in counts.items())
        return both(any_of(dropped.values()), none_left)
