"""What the parts of one program share while it is being written: chance, names, inputs and items."""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from random import Random

from benchmarks.generator.code import Code, fill


@dataclass(frozen=True)
class Domain:
    """An input's type, and values that take every branch on it.

    Each input decides one question, which `holds` and `fails` spell in several ways.
    """

    stem: str
    type: str
    values: tuple[str, ...]
    holds: tuple[str, ...] = ()
    fails: tuple[str, ...] = ()


FLAG = Domain("flag", "bool", ("false", "true"), ("$x",), ("!$x",))
LEVEL = Domain("level", "u8", ("2", "3"), ("$x > 2", "$x >= 3"), ("$x <= 2", "$x < 3"))
OPTION = Domain("option", "Option<u8>", ("None", "Some(1)"), ("$x.is_some()",), ("$x.is_none()",))
ORDER = Domain("order", "Ordering", ("Ordering::Less", "Ordering::Equal", "Ordering::Greater"))
COUNT = Domain("count", "u8", ("0", "1", "2"))
ITEMS = Domain("items", "&[u8]", ("&[]", "&[0]", "&[1]", "&[0, 0]", "&[0, 1]", "&[1, 0]", "&[1, 1]"))
ITEM = Domain("item", "u8", ("0", "1"), ("$x == 0",), ("$x != 0", "$x > 0"))


@dataclass(frozen=True)
class Variable:
    name: str
    domain: Domain


@dataclass(frozen=True)
class Condition:
    variable: Variable
    wanted: bool

    def negated(self) -> "Condition":
        return Condition(self.variable, not self.wanted)


class Draft:
    def __init__(self, random: Random) -> None:
        self.random = random
        self.items: Code = []
        self.inputs: list[Variable] = []
        # Tested before and still open on this path: testing one again correlates two branches.
        self.undecided: list[Variable] = []
        self.value_numbers = itertools.count(1)
        self._names = itertools.count(1)

    @property
    def combinations(self) -> int:
        return math.prod(len(variable.domain.values) for variable in self.inputs)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def name(self, stem: str) -> str:
        return f"{stem}{next(self._names)}"

    def input(self, domain: Domain) -> Variable:
        self.inputs.append(Variable(self.name(domain.stem), domain))
        return self.inputs[-1]

    def condition(self) -> Condition:
        """Return a condition that can go either way here, so that no source is ever dead code."""
        if self.undecided and self.chance(0.5):
            variable = self.random.choice(self.undecided)
        else:
            variable = self.input(self.random.choice((FLAG, FLAG, LEVEL, OPTION)))
            self.undecided.append(variable)
        return Condition(variable, self.chance(0.5))

    def spell(self, condition: Condition) -> str:
        domain = condition.variable.domain
        spellings = domain.holds if condition.wanted else domain.fails
        return fill(self.random.choice(spellings), x=condition.variable.name)

    def decide(self, variable: Variable) -> None:
        """Keep `variable` out of all later conditions."""
        if variable in self.undecided:
            self.undecided.remove(variable)

    @contextmanager
    def deciding(self, variable: Variable) -> Iterator[None]:
        self.decide(variable)
        yield
        self.undecided.append(variable)
