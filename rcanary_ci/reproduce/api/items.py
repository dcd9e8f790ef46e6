"""What safe code outside a library can name and call."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rcanary_ci.reproduce.api.types import Bound, Type


class Lines(NamedTuple):
    """`path` is absolute."""

    path: str
    first: int
    last: int


@dataclass(frozen=True, slots=True)
class Parameter:
    """`const` is the type of a const parameter. An `anonymous` one stands for an `impl Trait` argument."""

    head: str
    const: Type | None = None
    default: Type | None = None
    anonymous: bool = False


@dataclass(frozen=True, slots=True)
class Generics:
    parameters: tuple[Parameter, ...] = ()
    predicates: tuple[tuple[Type, Bound], ...] = ()

    def __add__(self, other: "Generics") -> "Generics":
        return Generics(self.parameters + other.parameters, self.predicates + other.predicates)


@dataclass(frozen=True, slots=True, eq=False)
class Function:
    """A function or method, or with a `template` an expression such as a variant or a constant.

    `path` is for people. `owner` is the type of its impl, and `own` are the parameters that it adds to the
    impl's. `inherited` means that the impl leaves it to the trait. A template has `{0}` for the first input
    and `{owner}` for the owner.
    """

    path: str
    inputs: tuple[Type, ...]
    output: Type
    generics: Generics = field(default_factory=Generics)
    own: tuple[Parameter, ...] = ()
    owner: Type | None = None
    trait: Bound | None = None
    has_self: bool = False
    inherited: bool = False
    template: str | None = None
    lines: Lines | None = None
    docs: str = ""

    @property
    def name(self) -> str:
        return self.path.rpartition("::")[2]


@dataclass(frozen=True, slots=True)
class Impl:
    trait: Bound
    owner: Type
    generics: Generics
    associated: Mapping[str, Type]


@dataclass(frozen=True, slots=True)
class Definition:
    """A struct, enum or union. `cases` are the variants of an enum in which none has fields."""

    parameters: tuple[Parameter, ...]
    cases: tuple[str, ...] = ()
    public_fields: tuple[Type, ...] = ()
    stays_on_its_thread: bool = False
    docs: str = ""


@dataclass(frozen=True, slots=True)
class Api:
    """`types` and `traits` go by their shortest public paths, and `impls` by their traits'.

    `aliases` pairs each public alias, with its parameters as arguments, and what it stands for.
    """

    crate: str
    functions: tuple[Function, ...]
    types: Mapping[str, Definition]
    traits: frozenset[str]
    impls: Mapping[str, list[Impl]]
    aliases: tuple[tuple[Type, Type], ...] = ()
