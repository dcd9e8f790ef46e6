"""What the new tests in front of a free ask about."""

from collections.abc import Iterable, Iterator
from enum import Enum, auto

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.comparison.conditions import tests_in
from rcanary_ci.analysis.comparison.expressions import Expr, condition_of, plain, route, within
from rcanary_ci.analysis.comparison.holder_state import is_apart_from_ownership, is_setting
from rcanary_ci.analysis.comparison.missing import MissingFree, happens
from rcanary_ci.analysis.comparison.pairing import shape
from rcanary_ci.analysis.comparison.readings import TYPE_PROPERTIES
from rcanary_ci.analysis.comparison.semantics import ANY_BLOCK
from rcanary_ci.analysis.comparison.side import Side
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.analysis.stdlib import modules
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import name_of, parts
from rcanary_ci.mir.ir.graphs import reached
from rcanary_ci.mir.ir.types import Primitive, Slice, Type


class Asks(Enum):
    EMPTINESS = auto()  # Whether there is anything to free: null, empty, zero-sized, without drop glue.
    NEW_STATE = auto()  # A field, a variant or a parameter that the base lacks, such as an `owned` flag.
    OWN_STATE = auto()  # Other state of the holder, which may or may not say who owns it.
    STATUS = auto()  # The result of the foreign call that wrote the pointer, and may have made nothing.
    UNRELATED = auto()


class Guards:
    def __init__(self, missing: MissingFree) -> None:
        self._missing = missing
        self._revisions = missing.revisions
        self._conditions = missing.revisions.conditions
        pointers = [missing.free.pointer, *(each.pointer for each in missing.substitutes)]
        self._route = set(route(*pointers)) - set(_raw_materials(missing))
        old = tests_in(missing.free.reach.surely, missing.free.reach.possibly)
        self._new = tests_in(happens(missing.substitutes, surely=False))
        self.asks = {test: self._asks(test) for test in self._new if test not in old}

    def passed(self, *kinds: Asks) -> Term:
        """That the tests of these kinds come out in favour of the free."""
        return terms.all_of(self._outcome(test) for test, asks in self.asks.items() if asks in kinds)

    def _outcome(self, test: Term) -> Term:
        if (
            test.op == "="
            and terms.ZERO in test.args
            and self._conditions.tested(test) == [self._missing.free.pointer]
        ):
            return terms.negate(test)
        wanted = self._new[test]
        return terms.TRUE if len(wanted) > 1 else test if True in wanted else terms.negate(test)

    def _asks(self, test: Term) -> Asks:
        tested = self._conditions.tested(test)
        state = [each for each in tested if not _is_constant(each)]
        if not state:
            return Asks.EMPTINESS if any(map(_is_type_property, tested)) else Asks.OWN_STATE
        if not self._missing.acquisitions and self._is_new(test, state):
            return Asks.NEW_STATE
        if test in self._conditions.variants and state[0].parts[0] in self._route:
            return Asks.EMPTINESS
        if self._asks_for_status(state):
            return Asks.STATUS
        own = [each for each in state if self._is_own(each)]
        if not own or (len(own) < len(state) and test.op != "="):
            return Asks.UNRELATED
        if test.op == "bool":
            if is_setting(self._missing, own[0]):
                return Asks.UNRELATED
        elif self._may_ask_for_emptiness(test, state):
            return Asks.EMPTINESS
        is_apart = all(is_apart_from_ownership(self._missing, each) for each in own)
        return Asks.UNRELATED if is_apart else Asks.OWN_STATE

    def _asks_for_status(self, state: list[Expr]) -> bool:
        """What is read through the pointer does not count, as there is then something to read."""

        def inputs(value: Expr) -> Iterable[Expr]:
            if value.form in ("test", "choice"):
                return *self._conditions.tested(condition_of(value)), *value.parts
            return () if value.form == "filled" else value.parts

        return not self._missing.statuses.isdisjoint(reached(state, inputs))

    def _may_ask_for_emptiness(self, test: Term, state: list[Expr]) -> bool:
        """A box whose content can be read is there to be freed, however little that content counts."""
        free = self._missing.free
        if any(plain(each) in self._route for each in state):
            return True
        is_box = free.kind == "block" and free.label != ANY_BLOCK
        if is_box and all(free.pointer in route(each) for each in state):
            return False
        return not any(part.op == "const" and part.value for part in test.args)

    def _is_own(self, value: Expr) -> bool:
        """Whether the value is read from the holder of the freed pointer, and not asked of other code."""
        for each in route(value):
            if each in self._route and each.form != "constant":
                return True
            if each.form == "made" and not self._only_reads(each):
                return False
        return False

    def _only_reads(self, call: Expr) -> bool:
        events = [each for each in self._missing.difference.all_after if each.result is call]
        if not events or events[0].kind != "call":
            return bool(events) and modules.updates_a_counter(events[0].name)
        return all(
            each.kind != "other"
            for each in self._revisions.head.all_behind(events[:1], limits.SEARCHED_CALLEES)
        )

    def _is_new(self, test: Term, state: list[Expr]) -> bool:
        base, head = self._revisions.base, self._revisions.head
        for each in within(*state):
            slot = head.semantics.slots.get(each)
            is_parameter = (
                each.form == "argument" and isinstance(each.name, tuple) and isinstance(each.name[-1], str)
            )
            if is_parameter or (
                slot and not _has_field(base, slot, each, head.semantics.types.declared_type(slot))
            ):
                return True
        if (name := self._conditions.variants.get(test)) is None:
            return False
        old = base.program.type_def(head.semantics.enums.get(name, ""))
        return name in head.semantics.enums and (
            old is None or all(each.name != name for each in old.variants)
        )


def _raw_materials(missing: MissingFree) -> Iterator[Expr]:
    """What lies behind the arguments of the entry's release says nothing of it, unless it is of a slice."""
    for made in missing.acquisitions:
        if made.kind == "release" and not (made.ty and any(map(_can_be_empty, parts(made.ty)))):
            yield from set(route(*made.values)).difference(made.values)


def _can_be_empty(ty: Type) -> bool:
    return isinstance(ty, Slice) or ty == Primitive("str") or name_of(ty) == std.VEC


def _is_constant(value: Expr) -> bool:
    if _is_type_property(value):
        return True
    return value.form in ("constant", "operation", "read") and all(map(_is_constant, value.parts))


def _is_type_property(value: Expr) -> bool:
    is_named = value.form == "constant" and isinstance(value.name, str)
    return is_named or (value.form == "read" and value.name in TYPE_PROPERTIES)


def _has_field(side: Side, slot: Slot, field: Expr, ty: Type) -> bool:
    definition = side.program.type_def(slot.owner)
    fields = [each for case in definition.variants for each in case.fields] if definition else []
    return any(each.name == field.name and shape(each.ty) == shape(ty) for each in fields)
