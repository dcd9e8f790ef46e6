"""Writes types as Rust, without lifetimes, which rustc infers."""

import re

from rcanary_ci.reproduce.api.items import Api
from rcanary_ci.reproduce.api.types import (
    ARRAY,
    DYN,
    FN_POINTER,
    IMPL,
    PARAMETER,
    POINTER,
    PROJECTION,
    SHARED,
    SLICE,
    TUPLE,
    UNIQUE,
    UNIT,
    UNNAMEABLE,
    Bound,
    Type,
    unify,
)
from rcanary_ci.reproduce.generator import stock

_PRELUDE = re.compile(
    r"std::\w+::(Box|Vec|String|Option|Result|Clone|Default|Send|Sync|Fn|FnMut|FnOnce|From|Into|AsRef|AsMut|Extend"
    r"|Iterator|IntoIterator|DoubleEndedIterator|ExactSizeIterator|PartialEq|PartialOrd|Ord|ToOwned|ToString)"
)
_WRAPPED = {
    stock.ITERATOR: "Box<dyn Iterator<Item = {}>>",
    stock.FUTURE: "std::pin::Pin<Box<dyn std::future::Future<Output = {}>>>",
    stock.TASK: "std::pin::Pin<Box<dyn std::future::Future<Output = {}> + Send>>",
    SLICE: "[{}]",
    ARRAY: "[{}; {}]",
}


class UnsupportedError(Exception):
    """The generator has no way to write this type or value, so the call is left out."""


def short(path: str) -> str:
    return found[1] if (found := _PRELUDE.fullmatch(path)) else path


class Speller:
    def __init__(self, api: Api) -> None:
        self._types = api.types
        self._aliases = [pair for pair in api.aliases if pair[1].head in api.types]

    def can_spell(self, term: Type) -> bool:
        try:
            self.type(term)
        except UnsupportedError:
            return False
        return True

    def type(self, term: Type) -> str:
        try:
            return self._as_it_is(term)
        except UnsupportedError:
            # A library may name a type only through an alias.
            for alias, meaning in self._aliases:
                if (binding := unify(meaning, term, {})) is not None:
                    return self._as_it_is(alias.substitute(binding))
            raise

    def _as_it_is(self, term: Type) -> str:
        if term.head.startswith((PARAMETER, PROJECTION, UNNAMEABLE)) or term.head in (
            IMPL,
            POINTER,
            stock.CLOSURE,
        ):
            raise UnsupportedError
        if term.head == DYN:
            return "dyn " + " + ".join(map(self.bound, term.bounds))
        if term.head == FN_POINTER:
            return "f" + self.bound(term.bounds[0])[1:]
        args = [self.type(each) for each in self._without_defaults(term)]
        if term.head in (SHARED, UNIQUE):
            inner = f"({args[0]})" if len(term.args[0].bounds) > 1 else args[0]
            return f"&{inner}" if term.head == SHARED else f"&mut {inner}"
        if term.head == TUPLE:
            return f"({', '.join(args)}{',' * (len(args) == 1)})"
        if term.head in _WRAPPED:
            return _WRAPPED[term.head].format(*args)
        return short(term.head) + (f"<{', '.join(args)}>" if args else "")

    def qualifier(self, term: Type) -> str:
        """The type as it stands before `::new`."""
        text = self.type(term)
        is_path = term.head not in _WRAPPED and text[0].isalpha() and not term.bounds
        return text.replace("<", "::<", 1) if is_path else f"<{text}>"

    def bound(self, bound: Bound) -> str:
        if bound.trait.startswith(UNNAMEABLE):
            raise UnsupportedError
        args = [self.type(each) for each in bound.args]
        if bound.name in stock.CALLABLE:
            output = bound.get("Output") or UNIT
            return f"{bound.name}({', '.join(args)})" + (f" -> {self.type(output)}" if output != UNIT else "")
        args += [f"{name} = {self.type(each)}" for name, each in bound.associated]
        return short(bound.trait) + (f"<{', '.join(args)}>" if args else "")

    def _without_defaults(self, term: Type) -> tuple[Type, ...]:
        """A default can be a dependency's type, which has no name here."""
        parameters, args = self._types[term.head].parameters if term.head in self._types else (), term.args
        binding = {each.head: arg for each, arg in zip(parameters, args, strict=False)}
        while args and len(args) <= len(parameters):
            default = parameters[len(args) - 1].default
            if default is None or default.substitute(binding) != args[-1]:
                break
            args = args[:-1]
        return args
