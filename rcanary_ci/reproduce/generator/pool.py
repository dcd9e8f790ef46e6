"""Which values a sequence keeps in variables, to pass them to later calls."""

from collections.abc import Iterator

from rcanary_ci.reproduce.api.items import Api
from rcanary_ci.reproduce.api.types import Type
from rcanary_ci.reproduce.generator import stock
from rcanary_ci.reproduce.generator.spelling import Speller

HANDLES = {"std::boxed::Box": "Box", "std::rc::Rc": "std::rc::Rc", "std::sync::Arc": "std::sync::Arc"}
PIN = "std::pin::Pin"


class Pool:
    def __init__(self, api: Api) -> None:
        self.speller = Speller(api)
        self._types = api.types

    def _is_stateful(self, term: Type) -> bool:
        definition = self._types.get(term.head)
        return not definition.cases if definition else term.head in (stock.ITERATOR, stock.FUTURE)

    def holds(self, term: Type) -> bool:
        """The library's types, and boxes and counted pointers of them."""
        if term.head == PIN and term.args[0].head in HANDLES:
            return self.holds(term.args[0])
        if term.head in HANDLES:
            return self.holds(term.args[0])
        return self._is_stateful(term) and self.speller.can_spell(term)

    def outermost(self, term: Type) -> Iterator[Type]:
        """The library's types in this one, generic or not."""
        if self._is_stateful(term):
            yield term
        elif not term.head.startswith("::"):
            for each in term.args:
                yield from self.outermost(each)
