"""What the interpreter offers to the models of calls and drops."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.matching import substitute
from rcanary_ci.mir.ir.ops import Body, FnRef
from rcanary_ci.mir.ir.types import Type
from rcanary_ci.mir.program import Program
from rcanary_ci.repair.safety.edit import Edit, Unsafe
from rcanary_ci.repair.safety.memory import UNKNOWN, Memory, Record, Value


class Outcome(NamedTuple):
    """How a call ends. The value is None if it unwinds."""

    memory: Memory
    value: Value | None


@dataclass(frozen=True, slots=True)
class Frame:
    """One activation. It `is_new` if only the edit's own calls lead to it."""

    function: Function
    body: Body
    bindings: Mapping[str, Type]
    caller: Frame | None
    depth: int
    is_new: bool

    def type(self, ty: Type) -> Type:
        return substitute(ty, self.bindings)

    def stack(self) -> Iterator[Function]:
        frame: Frame | None = self
        while frame:
            yield frame.function
            frame = frame.caller


@dataclass(frozen=True, slots=True)
class Invocation:
    """A call whose arguments are worked out. `site` names it, for what it allocates.

    It is `from_macro` if a macro of std made it.
    """

    frame: Frame
    memory: Memory
    callee: FnRef
    args: Sequence[Value]
    types: Sequence[Type]
    result: Type
    site: str
    is_new: bool
    from_macro: bool = False

    def returns(self, value: Value) -> list[Outcome]:
        return [Outcome(self.memory, value)]

    def unknown(self) -> list[Outcome]:
        """The worst case: the callee keeps all that it is given, and may panic."""
        name = f"`{self.callee.name}`" if self.callee.path else "a callback"
        if self.is_new:
            raise Unsafe(f"{name} may do more than free memory")
        self.memory.give(Record(None, tuple(self.args)), f"{name} may keep a pointer to it")
        return [Outcome(self.memory.copy(), None), Outcome(self.memory, UNKNOWN)]


@dataclass(slots=True)
class Observed:
    """What the paths of one run showed."""

    frees: int = 0
    frees_an_argument: bool = False
    frees_a_guessed_object: bool = False
    old_code_frees_the_object: bool = False


class Machine(Protocol):
    program: Program
    edit: Edit
    observed: Observed

    def is_borrower(self, callee: FnRef) -> bool:
        """Whether the configuration says that this foreign function keeps no pointer."""

    def follow(self, function: Function, call: Invocation) -> list[Outcome] | None:
        """Runs the body. None if it cannot be followed, and then nothing has happened."""
