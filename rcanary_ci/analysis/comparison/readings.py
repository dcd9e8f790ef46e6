"""std's functions that only look at a value or convert it, as expressions."""

from collections.abc import Callable, Sequence

from rcanary_ci.analysis.comparison.conditions import Conditions
from rcanary_ci.analysis.comparison.expressions import BAD, GOOD, Expr, built, choice, expr, payload, plain
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.stdlib import modules
from rcanary_ci.analysis.stdlib.entries import Gives, Tag
from rcanary_ci.analysis.stdlib.functions import describe, last_segments
from rcanary_ci.mir.ir.ops import FnRef

_Reading = Callable[[Conditions, Sequence[Expr]], Expr]
ZERO = expr("constant", 0)
# What a type is like: where these are zero or false, there is nothing to free.
TYPE_PROPERTIES = last_segments(lambda each: Tag.MEASURES_TYPE in each.tags)


def _is_zero(conditions: Conditions, value: Expr) -> terms.Term:
    return terms.equal(conditions.number(plain(value)), terms.ZERO)


_READINGS: dict[Gives, _Reading] = {
    Gives.SAME_PLACE: lambda _, args: plain(args[0]),
    Gives.SAME_VALUE: lambda _, args: args[0],
    Gives.PAYLOAD: lambda _, args: payload(args[0]),
    Gives.FAILURE: lambda _, args: built(BAD),
    Gives.IS_GOOD: lambda c, args: expr("test", c.is_variant(args[0], GOOD)),
    Gives.IS_BAD: lambda c, args: expr("test", c.is_variant(args[0], BAD)),
    Gives.NULL: lambda _, args: ZERO,
    Gives.IS_NULL: lambda c, args: expr("test", _is_zero(c, args[0])),
    Gives.UNLESS_NULL: lambda c, args: choice(_is_zero(c, args[0]), built(BAD), built(GOOD, args[0])),
    Gives.EQUAL: lambda c, args: expr("test", c.compare("Eq", *args, unsigned=False)),
    Gives.UNEQUAL: lambda c, args: expr("test", c.compare("Ne", *args, unsigned=False)),
    Gives.RANGE: lambda _, args: built(
        "Range", args[0], expr("operation", "Add", args[1], expr("constant", 1))
    ),
}


def reading(conditions: Conditions, callee: FnRef, args: Sequence[Expr]) -> Expr | None:
    if args and (modules.asks_length(callee) or modules.asks_emptiness(callee)):
        length = expr("read", "len", plain(args[0]))
        return length if modules.asks_length(callee) else expr("test", _is_zero(conditions, length))
    gives = describe(callee).gives
    return _READINGS[gives](conditions, args) if gives else None
