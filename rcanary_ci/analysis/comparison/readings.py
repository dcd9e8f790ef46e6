"""std's functions that only look at a value or convert it, as expressions."""

from collections.abc import Callable, Sequence

from rcanary_ci.analysis.comparison.conditions import Conditions
from rcanary_ci.analysis.comparison.expressions import BAD, GOOD, Expr, built, choice, expr, payload, plain
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.types.names import expand, table_name
from rcanary_ci.mir.ir.ops import FnRef

_Reading = Callable[[Conditions, Sequence[Expr]], Expr]
ZERO = expr("constant", 0)
# What a type is like: where these are zero or false, there is nothing to free.
TYPE_PROPERTIES = frozenset({"size_of", "size_of_val", "needs_drop", "size"})
_POINTER = "{mut_ptr,const_ptr}"
_WRAPPER = "{Cell,UnsafeCell,RefCell,Pin,AssertUnwindSafe,Atomic,AtomicPtr,AtomicUsize}"


def _is_zero(conditions: Conditions, value: Expr) -> terms.Term:
    return terms.equal(conditions.number(plain(value)), terms.ZERO)


def _length(value: Expr) -> Expr:
    return expr("read", "len", plain(value))


_READINGS: dict[str, _Reading] = {
    "{NonNull,mut_ptr,const_ptr}::{cast,cast_mut,cast_const,addr} "
    "NonNull::{as_ptr,as_ref,as_mut,new_unchecked} "
    "{Deref::deref,DerefMut::deref_mut,AsRef::as_ref,AsMut::as_mut} ptr::{from_ref,from_mut} "
    f"{_WRAPPER}::{{get,get_mut,load,as_ptr,borrow,borrow_mut}} "
    "{MaybeUninit,Vec,slice}::{as_ptr,as_mut_ptr} MaybeUninit::{assume_init_ref,assume_init_mut} "
    "{Option,Result}::{as_ref,as_mut,copied,cloned}": lambda _, args: plain(args[0]),
    "{Try::branch,IntoIterator::into_iter,Iterator::rev,From::from,Into::into,Result::ok,Result::map_err} "
    "Option::{ok_or,ok_or_else} {Cell,UnsafeCell,AtomicPtr,Atomic}::{new,into_inner}": lambda _, args: args[
        0
    ],
    "{Option,Result}::{unwrap,expect,unwrap_unchecked}": lambda _, args: payload(args[0]),
    "FromResidual::from_residual": lambda _, args: built(BAD),
    "Option::is_some Result::is_ok": lambda c, args: expr("test", c.is_variant(args[0], GOOD)),
    "Option::is_none Result::is_err": lambda c, args: expr("test", c.is_variant(args[0], BAD)),
    "ptr::{null,null_mut}": lambda _, args: ZERO,
    f"{_POINTER}::is_null": lambda c, args: expr("test", _is_zero(c, args[0])),
    f"NonNull::new {_POINTER}::{{as_ref,as_mut}}": lambda c, args: choice(
        _is_zero(c, args[0]), built(BAD), built(GOOD, args[0])
    ),
    "ptr::eq PartialEq::eq": lambda c, args: expr("test", c.compare("Eq", *args, unsigned=False)),
    "PartialEq::ne": lambda c, args: expr("test", c.compare("Ne", *args, unsigned=False)),
    "RangeInclusive::new": lambda _, args: built(
        "Range", args[0], expr("operation", "Add", args[1], expr("constant", 1))
    ),
}
_TABLE = {name: reading for names, reading in _READINGS.items() for name in expand(names)}


def reading(conditions: Conditions, callee: FnRef, args: Sequence[Expr]) -> Expr | None:
    if callee.name in ("len", "is_empty") and args:
        length = _length(args[0])
        return length if callee.name == "len" else expr("test", _is_zero(conditions, length))
    known = _TABLE.get(table_name(callee))
    return known(conditions, args) if known else None
