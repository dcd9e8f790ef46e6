"""What the generator and the driver exchange. `runtime/plan.rs` has the same formats."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from typing import NamedTuple, NewType

from rcanary_ci.reproduce.api.types import Type

INPUTS, OUTPUTS, HOLES = 4, 4, 12
# The call that drops its input.
DROP = 0xFFFF

Hole = NewType("Hole", int)
NUMBER, ITEM, TEXT = Hole(0), Hole(1), Hole(2)


def choice_of(count: int) -> Hole:
    return Hole(count + 2)


class Access(IntEnum):
    OWNED = 0
    SHARED = 1
    UNIQUE = 2

    @property
    def allows(self) -> tuple["Access", ...]:
        return tuple(Access) if self == Access.OWNED else (self, Access.SHARED)

    @property
    def only_reads(self) -> bool:
        return self == Access.SHARED


class Input(NamedTuple):
    """The results borrow it if it is `lent`, and the first input does from now on if it is `kept`."""

    kind: Type
    access: Access
    lent: bool
    kept: bool


class Output(NamedTuple):
    """One that `borrows` holds on to what the inputs lend or borrow."""

    kind: Type
    access: Access
    borrows: bool


class Flag(IntFlag):
    """The first two say how to make a call, and the others what came of it."""

    DISCARD = 1
    THREADED = 2
    PANICKED = 4
    PRODUCED = 8


@dataclass(frozen=True, slots=True)
class Step:
    """An input is `OUTPUTS * id + output` of the step that made the value."""

    id: int
    call: int
    repeats: int
    flags: Flag
    inputs: tuple[int, ...]
    choices: tuple[int, ...]


Steps = tuple[Step, ...]


def numbers(text: str) -> list[int]:
    return [int(word) for word in text.split(",") if word]


def encode(steps: Sequence[Step]) -> str:
    return ",".join(
        str(n) for s in steps for n in (s.id, s.call, s.repeats, int(s.flags), *s.inputs, *s.choices)
    )


def decode(text: str) -> Steps:
    words, size = numbers(text), 4 + INPUTS + HOLES
    rows = (words[start : start + size] for start in range(0, len(words), size))
    return tuple(
        Step(r[0], r[1], r[2], Flag(r[3]), tuple(r[4 : 4 + INPUTS]), tuple(r[4 + INPUTS :])) for r in rows
    )


def panics(steps: Sequence[Step]) -> bool:
    return any(Flag.PANICKED in step.flags for step in steps)
