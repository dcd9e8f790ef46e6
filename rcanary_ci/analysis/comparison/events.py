"""What a body does that bears on a free, and under which conditions."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from rcanary_ci.analysis.comparison.expressions import NOTHING, Expr
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Type
from rcanary_ci.span import Span

Kind = Literal[
    "block",  # Frees memory, or gives up a count of it.
    "value",  # Runs the destructor of a value in manual storage, or moves the value out.
    "drop",  # The compiler's own drop of an owner.
    "call",  # Of a body that we have.
    "other",  # A call of anything else that can change or keep something.
    "write",
    "return",
    "release",
    "forget",
]


class Reach(NamedTuple):
    """Bounds on when something happens. They differ where a path panics or goes round a loop again."""

    surely: Term = terms.TRUE
    possibly: Term = terms.TRUE

    def then(self, other: Reach) -> Reach:
        return Reach(terms.both(self.surely, other.surely), terms.both(self.possibly, other.possibly))

    def unless(self, other: Reach) -> Reach:
        return self.then(Reach(terms.negate(other.possibly), terms.negate(other.surely)))

    def otherwise(self, other: Reach) -> Reach:
        return Reach(terms.either(self.surely, other.surely), terms.either(self.possibly, other.possibly))


NEVER = Reach(terms.FALSE, terms.FALSE)


@dataclass(frozen=True, slots=True, eq=False)
class Event:
    """`values` are a call's arguments, the pointer that is freed, or a place and what is written there.

    A free is `firm` if the memory is gone after it. One that only makes an owner can make up for another,
    but is not missed itself. `label` is the type that is freed or released. A `deferred` event is in a
    function that was handed to other code to call. `bounds` are the indices that a free covers. `callers`
    are the calls that lead here, outermost first. A write that `keeps_content` only adds to a collection
    or steps an iterator.
    """

    kind: Kind
    name: str
    values: tuple[Expr, ...]
    reach: Reach
    function: Function | None
    span: Span
    result: Expr = NOTHING
    callee: Function | None = None
    ty: Type | None = None
    label: str = ""
    firm: bool = False
    unsure: bool = False
    deferred: bool = False
    looping: bool = False
    unwinding: bool = False
    foreign: bool = False
    keeps_content: bool = False
    bounds: tuple[Expr, Expr] | None = None
    callers: tuple[Event, ...] = ()

    @property
    def pointer(self) -> Expr:
        return self.values[0] if self.values else NOTHING

    @property
    def is_free(self) -> bool:
        return self.kind in ("block", "value")

    @property
    def is_implicit(self) -> bool:
        """Whether the event happens in the drop of a value that the entry makes or is given."""
        return any(each.kind == "drop" for each in self.callers[1:])

    @property
    def site(self) -> tuple[Span, Kind]:
        return self.span, self.kind

    def inside(self, call: Event) -> Event:
        return replace(
            self,
            reach=call.reach.then(self.reach),
            deferred=self.deferred or call.deferred,
            looping=self.looping or call.looping,
            unwinding=self.unwinding or call.unwinding,
            bounds=self.bounds or call.bounds,
            callers=(*call.callers, call),
        )


class Branch(NamedTuple):
    tests: frozenset[Term]
    span: Span


@dataclass(slots=True)
class Evaluation:
    """One body, given its arguments. `dropped` and `forgotten` say what becomes of the owners in it."""

    events: list[Event] = field(default_factory=list)
    result: Expr = NOTHING
    dropped: set[Expr] = field(default_factory=set)
    forgotten: dict[Expr, Reach] = field(default_factory=dict)
    branches: list[Branch] = field(default_factory=list)
