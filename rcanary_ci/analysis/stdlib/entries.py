"""What an entry of the table of std's functions can say."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, Flag, auto


class Effect(Enum):
    """What a call does to resources. One with no effect only passes its arguments on to its result."""

    RELEASE = auto()  # The result points to what the argument owned.
    FORGET = auto()
    WRAP = auto()  # The result holds the argument, and will not drop it.
    COUNT = auto()
    ALLOCATE = auto()
    REALLOCATE = auto()
    WRITE = auto()
    REBUILD = auto()  # The result owns what the argument pointed to.
    UNCOUNT = auto()
    DEALLOCATE = auto()
    DROP_IN_PLACE = auto()
    READ = auto()  # The result is the value, moved out of where the argument has it.
    COPY_TO = auto()
    COPY_FROM = auto()
    ASSIGN = auto()  # The later arguments go where the first one points, and the result is what was there.
    SWAP = auto()
    ADD = auto()
    SUBTRACT = auto()
    FETCH_ADD = auto()
    FETCH_SUBTRACT = auto()
    DROP = auto()
    TRANSMUTE = auto()


GIVING_UP = frozenset({Effect.RELEASE, Effect.FORGET, Effect.WRAP})
ALLOCATING = frozenset({Effect.COUNT, Effect.ALLOCATE, Effect.REALLOCATE})
FREEING = frozenset({Effect.REBUILD, Effect.UNCOUNT, Effect.DEALLOCATE, Effect.DROP_IN_PLACE, Effect.READ})


class Gives(Enum):
    """The result, for the comparison with the base. A "good" variant is `Some` or `Ok`."""

    SAME_PLACE = auto()
    SAME_VALUE = auto()
    PAYLOAD = auto()
    FAILURE = auto()
    IS_GOOD = auto()
    IS_BAD = auto()
    NULL = auto()
    IS_NULL = auto()
    UNLESS_NULL = auto()
    EQUAL = auto()
    UNEQUAL = auto()
    RANGE = auto()


class Tag(Flag):
    FOREVER = auto()  # What it releases may be kept anywhere, as a `'static` reference.
    UNINIT = auto()  # It is about storage that need not hold a value.
    SHORTENS = auto()  # It can leave elements beyond a length.
    UNWRAPS = auto()  # It reaches into a wrapper that drops nothing.
    COMPARES = auto()  # Its second argument is the value that is expected, and its third the new one.
    FILLS = auto()  # It may store its second argument in its first.
    PANICS = auto()
    POLLS = auto()
    ADVANCES = auto()  # It steps an iterator.
    MAKES_WAKER = auto()
    MAKES_SLICE = auto()  # Of a pointer and a length.
    MEASURES_TYPE = auto()  # Where its result is zero or false, there is nothing to free.
    SELECTS = auto()  # Its result is one of its arguments.


@dataclass(frozen=True, slots=True)
class StdFunction:
    """`model` names a function in `analysis/models`, which is called with the `options` as keywords."""

    model: str = ""
    effect: Effect | None = None
    gives: Gives | None = None
    tags: Tag = Tag(0)  # noqa: RUF009
    options: Mapping[str, object] = field(default_factory=dict)

    @property
    def is_source(self) -> bool:
        """Whether the function is one of the paper's taint sources, for a type that owns something."""
        releases = self.effect in GIVING_UP | ALLOCATING | {Effect.WRITE, Effect.TRANSMUTE}
        return bool(self.model) and (releases or Tag.SHORTENS in self.tags)


def entry(model: str, *facts: Effect | Gives | Tag, **options: object) -> StdFunction:
    effect = next((fact for fact in facts if isinstance(fact, Effect)), None)
    gives = next((fact for fact in facts if isinstance(fact, Gives)), None)
    tags = Tag(sum(fact.value for fact in facts if isinstance(fact, Tag)))
    return StdFunction(model, effect, gives, tags, options)


def by_variant(first: str, second: str, *facts: Gives | Tag) -> StdFunction:
    """A method of `Option` or `Result`, by its result for either variant. See `models/combinators.py`."""
    return entry("combinators.by_variant", *facts, first=first, second=second)
