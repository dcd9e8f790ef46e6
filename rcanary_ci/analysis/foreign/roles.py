"""The parts that a foreign function can play in the life of what C allocates."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from rcanary_ci.analysis.settings import setting

Keeps = Literal["borrows", "takes", "unknown"]


class Sureness(IntEnum):
    SPLIT = 0  # The evidence is weak, or points both ways. It bears a note.
    INFERRED = 1  # It bears a warning.
    KNOWN = 2  # From libc's manual or the configuration.


@dataclass(frozen=True, slots=True)
class Destructor:
    """It frees the pointer in the argument of that number. `evidence` is a clause that says why we think so.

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
    """It gives its caller something to free with the function named `destructor`.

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

    @property
    def reason(self) -> str:
        if self.counts is not None:
            return f"`{self.name}` adds a reference: {self.evidence}"
        return f"`{self.name}` leaves it to its caller to free: {self.evidence}"

    @property
    def denial(self) -> str:
        return setting("getters", self.name)
