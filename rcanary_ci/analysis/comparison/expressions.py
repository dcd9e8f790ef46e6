"""Values, named by how they were computed, so that two revisions give one value the same name.

References, casts and the names of locals leave no mark. Memory has no versions: a field that is read
twice is one value.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Literal
from weakref import WeakValueDictionary

from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.mir.ir.graphs import reached

Form = Literal[
    "argument",
    "constant",
    "static",
    "field",
    "variant",
    "element",
    "operation",
    "test",  # A condition, as the term in `name`.
    "built",  # A struct, tuple, array or variant.
    "closure",
    "choice",  # The first part if the term in `name` holds, or else the second.
    "varying",  # What a loop or a borrower has made of the part.
    "read",  # The result of a call that changes nothing.
    "made",  # The result of any other call.
    "filled",  # What that call left in a local that it borrowed.
    "owner",  # What was rebuilt or read out of the pointer.
]
# `Option`, `Result` and `ControlFlow` are not told apart, since `?` and its like convert them.
GOOD, BAD = "good", "bad"


@dataclass(frozen=True, eq=False)
class Expr:
    """Interned, so `is` compares them."""

    form: Form
    name: Hashable
    parts: tuple[Expr, ...]


_interned: WeakValueDictionary[Hashable, Expr] = WeakValueDictionary()


def expr(form: Form, name: Hashable = "", *parts: Expr) -> Expr:
    return _interned.setdefault((form, name, parts), Expr(form, name, parts))


NOTHING = expr("constant")


def built(variant: str, *parts: Expr) -> Expr:
    return expr("built", variant, *parts)


def choice(condition: Term, first: Expr, second: Expr) -> Expr:
    if condition is terms.TRUE or first is second:
        return first
    return second if condition is terms.FALSE else expr("choice", condition, first, second)


def condition_of(value: Expr) -> Term:
    assert isinstance(value.name, Term)
    return value.name


def plain(value: Expr) -> Expr:
    """An owner as the pointer that it was made from."""
    return value.parts[0] if value.form == "owner" else value


def field(value: Expr, name: str, position: int) -> Expr:
    value = plain(value)
    if value.form in ("built", "closure") and position < len(value.parts):
        return value.parts[position]
    return expr("field", name, value)


def variant(value: Expr, name: str) -> Expr:
    """The value, given that it is this variant."""
    if value.form == "choice":
        fitting = [part for part in _alternatives(value) if part.form != "built" or part.name == name]
        if len(fitting) == 1:
            return variant(fitting[0], name)
    return value if value.form == "built" else expr("variant", name, plain(value))


def payload(value: Expr) -> Expr:
    return field(variant(value, GOOD), "0", 0)


def _alternatives(value: Expr) -> list[Expr]:
    found = reached([value], lambda each: each.parts if each.form == "choice" else ())
    return [each for each in found if each.form != "choice"]


def within(*values: Expr) -> Iterator[Expr]:
    """The values, and all that they were computed from."""
    return reached(values, lambda each: each.parts)


def held(*values: Expr) -> set[Expr]:
    """The values, and those that go wherever they go."""

    def inner(value: Expr) -> tuple[Expr, ...]:
        is_payload = value.form == "variant" or (value.form == "field" and value.parts[0].form == "variant")
        return value.parts if is_payload or value.form in ("built", "closure", "choice", "varying") else ()

    return set(reached(values, inner))


def route(*values: Expr) -> Iterator[Expr]:
    """The values, and what they were reached through, without indices and other lesser arguments."""

    def inner(value: Expr) -> tuple[Expr, ...]:
        if value.form in ("built", "closure", "choice", "operation"):
            return value.parts
        return value.parts[:1]

    return reached(values, inner)


def field_names(*values: Expr) -> set[Hashable]:
    return {each.name for each in within(*values) if each.form == "field" and each.parts[0].form != "variant"}
