"""The base and the head together: their entries, and what the change as a whole releases and frees."""

from collections import Counter
from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from functools import cache
from itertools import islice

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.comparison.conditions import Conditions
from rcanary_ci.analysis.comparison.difference import Difference
from rcanary_ci.analysis.comparison.events import Event, Reach
from rcanary_ci.analysis.comparison.expressions import Expr, expr, route
from rcanary_ci.analysis.comparison.pairing import Pairing, Touched
from rcanary_ci.analysis.comparison.semantics import ANY_BLOCK, label_of
from rcanary_ci.analysis.comparison.side import Side
from rcanary_ci.analysis.facts.functions import outermost
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.analysis.stdlib.entries import GIVING_UP, Effect
from rcanary_ci.analysis.stdlib.functions import names_with
from rcanary_ci.analysis.types.shapes import name_of
from rcanary_ci.mir.ir.items import Function, TypeDef
from rcanary_ci.mir.ir.types import Adt, Param
from rcanary_ci.mir.program import MirError
from rcanary_ci.span import Span

# A function of the base, or the name of a type there, which stands for dropping one.
Entry = Function | str
_NOWHERE = Span("", 0, 0, 0, 0)


class Revisions:
    def __init__(
        self, base: Touched, head: Touched, stands_at: Callable[[Span, Span], bool], settings: Settings
    ) -> None:
        self.conditions = Conditions()
        self.base = Side(base.program, settings, self.conditions)
        self.head = Side(head.program, settings, self.conditions)
        self.pairing = Pairing(base, head, stands_at)
        self.own_events = cache(self._events_in)
        self.start_afresh()

    def start_afresh(self) -> None:
        """For a new table of terms, so that each entry has a budget of its own."""
        self.conditions = Conditions()
        self.base.start_afresh(self.conditions)
        self.head.start_afresh(self.conditions)
        self.difference = cache(self._difference)

    def may_free(self, entry: Entry) -> bool:
        return (
            isinstance(entry, str)
            or self.base.may_free(entry)
            or any(each.kind == "forget" for each in self._events_after(entry))
        )

    def _events_after(self, entry: Function) -> list[Event]:
        after = self.pairing.after(entry)
        names = names_with(*GIVING_UP)
        return (
            self.own_events(self.head, after) if after and self.head.program.named_among(after, names) else []
        )

    def function_after(self, entry: Entry) -> Function | None:
        if not isinstance(entry, str):
            return self.pairing.after(entry)
        definition = self.pairing.type_after(entry)
        return self.head.program.drop_of(definition.name) if definition else None

    def dropping_receiver(self, call: Event) -> list[Event]:
        """What the head does when it drops the value that a method was called on."""
        receiver = next(iter(self.head.parameters(call).values()), None)
        definition = self.head.program.type_def(name_of(getattr(receiver, "target", None)))
        return self.head.all_behind([_drop(definition, call.pointer)]) if definition else []

    def release_for(self, free: Event, acquisitions: list[Event], difference: Difference) -> Event | None:
        """The head's release of what the base freed: in the entry, or else the one of its type."""
        names = {each.name for each in acquisitions}
        local = [each for each in difference.all_after if each.name in names and each.kind != "write"]
        if local or acquisitions:
            return next(
                (each for each in local if each.result in route(free.pointer)), local[0] if local else None
            )
        program, label = self.head.program, self.pairing.renamed.get(free.label, free.label)
        owners = [slot.owner for each in route(free.pointer) if (slot := self.base.semantics.slots.get(each))]
        near = [
            f for name in owners if (d := self.pairing.type_after(name)) for f in program.methods_of(d.name)
        ]
        far = program.naming(names_with(Effect.RELEASE)) if label not in ("", ANY_BLOCK) else ()
        own = dict.fromkeys(f for f in (*near, *far) if program.is_own(f))
        # This only chooses a line to show, so stopping early is not recorded.
        for function in islice(own, limits.SEARCHED_CALLS.value):
            with suppress(MirError):
                for event in self.own_events(self.head, outermost(program, function)):
                    if event.kind == "release" and event.label == label:
                        return event
        return None

    def changed(self) -> list[Entry]:
        return list(
            dict.fromkeys([*map(self.entry_of, self.pairing.changed_base), *self.pairing.changed_types])
        )

    def entry_of(self, function: Function) -> Entry:
        function = outermost(self.base.program, function)
        declaration = self.base.program.declaration(function)
        return name_of(declaration.self_type) if declaration.is_drop else function

    def _difference(self, entry: Entry, *, deep: bool) -> Difference | None:
        """None if the head has nothing in its place. Raises `MirError` and `OverBudget`."""
        if isinstance(entry, str):
            old, new = self.base.program.type_def(entry), self.pairing.type_after(entry)
            if old is None or new is None:
                return None
            value = expr("argument", (entry, 1))
            return Difference(
                self.base, self.head, self.pairing, _drop(old, value), _drop(new, value), deep=deep
            )
        after = self.pairing.after(entry)
        if after is None:
            return None
        names, new_names = _parameters(self.base, entry), _parameters(self.head, after)
        # A parameter goes by its name, or by its position if it was renamed.
        keys = [
            names.index(name) + 1 if name and name in names else n if _is_free(n, names, new_names) else name
            for n, name in enumerate(new_names, 1)
        ]
        args = tuple(expr("argument", (entry.id, key)) for key in keys)
        return Difference(
            self.base,
            self.head,
            self.pairing,
            _call(self.base, entry),
            _call(self.head, after, args),
            deep=deep,
        )

    def surplus(
        self, wanted: Callable[[Event], bool], label: str, apart: Container[Function] = ()
    ) -> list[int]:
        """How many more such events the head's changed functions have, for each type that `label` can be."""
        counts: Counter[str] = Counter()
        renamed = self.pairing.renamed
        for side, functions, sign in (
            (self.base, self.pairing.changed_base, -1),
            (self.head, self.pairing.changed_head, 1),
        ):
            for function in (each for each in functions if each not in apart):
                for event in filter(wanted, self.own_events(side, function)):
                    counts[renamed.get(event.label, event.label) if sign < 0 else event.label] += sign
        label = renamed.get(label, label)
        return [n for other, n in counts.items() if label == other or ANY_BLOCK in (label, other)]

    def _events_in(self, side: Side, function: Function) -> list[Event]:
        def own(call: Event) -> Iterator[Event]:
            for event in side.opened(call):
                yield event
                if event.callee and event.callee.parent and side.can_open(event):
                    yield from own(event)

        return list(own(_call(side, function)))


def _parameters(side: Side, function: Function) -> list[str | None]:
    body = side.program.body(function)
    return [local.name for local in body.locals[1 : body.arg_count + 1]]


def _is_free(position: int, names: list[str | None], new_names: list[str | None]) -> bool:
    return position <= len(names) and (not names[position - 1] or names[position - 1] not in new_names)


def _call(side: Side, function: Function, args: tuple[Expr, ...] | None = None) -> Event:
    count = side.program.body(function).arg_count
    args = args or tuple(expr("argument", (function.id, n + 1)) for n in range(count))
    return Event("call", "", args, Reach(), None, function.span, callee=function)


def _drop(definition: TypeDef, value: Expr) -> Event:
    ty = Adt(definition.name, tuple(map(Param, definition.params)))
    return Event("drop", label_of(ty), (value,), Reach(), None, _NOWHERE, ty=ty, firm=True)
