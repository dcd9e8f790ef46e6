"""The parts that a foreign function can play in the life of what C allocates."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Literal

from rcanary_ci.analysis.settings import setting
from rcanary_ci.analysis.stdlib import libc

Keeps = Literal["borrows", "takes", "unknown"]


_MANUAL = "libc's manual says so"


class Sureness(IntEnum):
    SPLIT = 0  # The evidence is weak, or points both ways. It bears a note.
    INFERRED = 1  # It bears a warning.
    KNOWN = 2  # From libc's manual or the configuration.


@dataclass(frozen=True, slots=True)
class Destructor:
    """A function that frees the pointer in that argument. `evidence` is a clause that says why we think so.

    `resource` names what it frees, and is the same for the constructors and other destructors of that.
    One that `empties` an object frees only what is in it, and another function frees the object.
    """

    name: str
    argument: int
    resource: str
    evidence: str
    sureness: Sureness
    empties: bool = False

    @property
    def reason(self) -> str:
        return f"`{self.name}` frees it: {self.evidence}"

    @property
    def denial(self) -> str:
        return setting("borrows", self.name)


@dataclass(frozen=True, slots=True)
class Constructor:
    """A function that gives its caller something to free with the function named `destructor`.

    That is its result, unless `out` is the number of the argument through which it writes the pointer, or
    `counts` that of the argument to which it adds a reference. It allocates nothing unless the argument
    `unless_given` is null: otherwise it fills the caller's buffer, or makes a child that a parent frees.
    If that is the out-parameter itself, the pointer in it has to be null. One that `grows` a list
    which the program keeps in a field allocates whenever it is given that field, since the list starts empty.

    What `is_error` describes a failure, and is made only by a call that fails. One that `fills` the caller's
    struct at `out` keeps its pointers in there. `also` is a second thing that the same call makes.
    """

    name: str
    resource: str
    destructor: str
    evidence: str
    sureness: Sureness
    out: int | None = None
    counts: int | None = None
    unless_given: int | None = None
    grows: bool = False
    is_error: bool = False
    fills: bool = False
    also: "Constructor | None" = None
    failure: libc.Failure = "null"
    may_append: bool = False

    @property
    def reason(self) -> str:
        if self.counts is not None:
            return f"`{self.name}` adds a reference: {self.evidence}"
        return f"`{self.name}` leaves it to its caller to free: {self.evidence}"

    @property
    def denial(self) -> str:
        return setting("getters", self.name)


def libc_constructor(name: str) -> Constructor | None:
    known = libc.describe(name)
    if known is None or not known.freed_by:
        return None

    def made(destructor: str, out: int | None) -> Constructor:
        resource = libc.RESOURCES[libc.FUNCTIONS[destructor].frees_like]
        return Constructor(name, resource, destructor, _MANUAL, Sureness.KNOWN, out)

    return replace(
        made(known.freed_by, known.out),
        unless_given=known.unless_given,
        fills=known.in_struct,
        also=None if known.buffer is None else made(libc.FREE, known.buffer),
        failure=known.failure,
        may_append=known.may_append,
    )


def libc_destructor(name: str) -> Destructor | None:
    known = libc.describe(name)
    if known is None or not known.frees_like:
        return None
    return Destructor(name, 0, libc.RESOURCES[known.frees_like], _MANUAL, Sureness.KNOWN, known.in_struct)


def libc_keeps(name: str, argument: int) -> Keeps | None:
    known = libc.describe(name)
    if known is None:
        return None
    if known.frees_like and argument == 0:
        return "borrows" if known.in_struct else "takes"
    return "unknown" if known.undecided or argument in known.keeps else "borrows"
