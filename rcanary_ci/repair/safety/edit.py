"""What the checker is told about an edit and about the source, and how it says no."""

from typing import NamedTuple, Protocol

from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import Call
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


class Edit(NamedTuple):
    """`functions` hold the edit. `new_calls` are the calls in them that the old code did not make.

    `owners` name their variables that now keep an owner which the old code gave up.

    `restores` names the owner that the edit rebuilds, if the edit makes all the code the base's again. Other
    crates are then taken to pass the edited function what they had to pass it in the base.
    """

    functions: tuple[Function, ...]
    new_calls: frozenset[Span]
    owners: frozenset[str]
    pairs: tuple[ForeignPair, ...] = ()
    restores: str | None = None


class Unbuilt(Protocol):
    """Where other features, platforms, profiles or tests may compile something that the MIR does not show."""

    def changes_body(self, function: Function) -> bool: ...

    def changes_callee(self, call: Call, callee: Function | None) -> bool: ...

    def changes_type(self, name: str) -> bool: ...

    def may_use(self, function: Function) -> bool: ...
