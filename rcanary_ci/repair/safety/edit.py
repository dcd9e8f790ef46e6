"""What the checker is told about an edit and about the source, and how it says no."""

from typing import NamedTuple, Protocol

from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import Call
from rcanary_ci.mir.ir.types import Type
from rcanary_ci.span import Span


class Unsafe(Exception):
    """The edit could not be shown to be safe. The text says why."""


class Untracked(Unsafe):
    """Too little is known of where the value comes from. The function's callers may show more."""

    def __init__(self, reason: str = "it is not known to be initialised and to have no other owner") -> None:
        super().__init__(reason)


class OverBudget(Unsafe):
    pass


class ForeignPair(NamedTuple):
    """A C constructor and its destructor, by name. `out` is the argument that receives the object, if any.

    Unless the pair is `configured`, it is a guess, which the project's own code has to bear out.
    """

    constructor: str
    destructor: str
    out: int | None
    configured: bool


class OwningField(NamedTuple):
    """A field of a struct that is to hold what an `owner` of `content` gave up."""

    type_name: str
    number: int
    owner: str
    content: Type
    nullable: bool


class Edit(NamedTuple):
    """`functions` hold the edit. `new_calls` are the calls in them that the old code did not make.

    `owners` name their variables that now keep an owner which the old code gave up.

    `rebuilds` is the type of the owner that the new calls rebuild, and `fields` are the fields of `self` that
    they name. If the edit `is_revert`, all the code is the base's again, and other crates are taken to pass
    the edited function what they had to pass it there. `field` is set while its invariant is checked.
    """

    functions: tuple[Function, ...]
    new_calls: frozenset[Span]
    owners: frozenset[str]
    pairs: tuple[ForeignPair, ...] = ()
    rebuilds: str | None = None
    fields: frozenset[str] = frozenset()
    is_revert: bool = False
    field: OwningField | None = None


class Unbuilt(Protocol):
    """What the MIR does not show: above all, what other features, platforms, profiles or tests compile."""

    def changes_body(self, function: Function) -> bool: ...

    def changes_callee(self, call: Call, callee: Function | None) -> bool: ...

    def changes_type(self, name: str) -> bool: ...

    def may_use(self, function: Function) -> bool: ...

    def may_touch(self, type_name: str, field: str) -> bool: ...

    def has_unsafe(self, function: Function) -> bool: ...

    def borrows_from_self(self, function: Function) -> bool: ...
