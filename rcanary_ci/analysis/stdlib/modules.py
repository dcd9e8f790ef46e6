"""What is assumed of std's functions by their module, their trait or the start of their name."""

from rcanary_ci.analysis.stdlib.entries import Tag
from rcanary_ci.analysis.stdlib.functions import describe
from rcanary_ci.mir.ir.ops import FnRef

ITERATOR_NEXT = ("std::iter::Iterator", "next")
ITERATOR_NEXT_BACK = ("std::iter::DoubleEndedIterator", "next_back")
PARTIAL_EQ = ("std::cmp::PartialEq", "eq")
CALLING_TRAITS = ("std::ops::Fn", "std::ops::FnMut", "std::ops::FnOnce")
ADD_ASSIGN, SUB_ASSIGN = "std::ops::AddAssign", "std::ops::SubAssign"
# The methods of `Once`, and of the cells in `types.ONE_TIME_CELLS`, that are given an initialiser.
FILLING_METHODS = frozenset({"new", "get", "call_once", "call_once_force", "get_or_init", "get_or_try_init"})


def _within(*modules: str) -> tuple[str, ...]:
    return tuple(f"std::{module}::" for module in modules)


_OUTSIDE = _within("fs", "env", "io", "time", "process")
_IMPURE = _OUTSIDE + _within("sync", "net", "thread", "os", "future", "hint")
_PLAIN = _within("ptr", "fmt", "num", "cmp", "slice", "str", "ffi", "mem", "ops", "alloc", "hash")
_PANICKING = _within("rt", "panicking", "panic")
_SENDING = _within("sync::mpsc", "task", "thread")
_READING = (*_within("fmt", "hash"), "std::cmp::Partial")
_ADDING = ("entry", "or_insert", "or_default", "get_or_", "push", "extend", "reserve", "shrink_to", "sort")
_COUNTING = ("fetch_", "compare_", "swap", "replace")


def asks_the_world(callee: FnRef) -> bool:
    return callee.path.startswith(_OUTSIDE)


def is_impure(callee: FnRef) -> bool:
    """Whether the same call can give another answer the next time."""
    return callee.path.startswith(_IMPURE)


def keeps_nothing(callee: FnRef) -> bool:
    return callee.path.startswith(_PLAIN)


def only_reads(callee: FnRef) -> bool:
    """Whether the function formats, hashes or compares its arguments, and its result holds none of them."""
    return callee.path.startswith(_READING)


def is_reading_trait(trait: str) -> bool:
    return trait.startswith((*_READING, "std::cmp::"))


def formats(callee: FnRef) -> bool:
    return callee.path.startswith("std::fmt::")


def only_reads_addresses(callee: FnRef) -> bool:
    return callee.path.startswith("std::ptr::")


def is_panic(callee: FnRef) -> bool:
    """For a function that never returns."""
    return callee.path.startswith((*_PANICKING, "std::option::", "std::result::"))


def can_panic(callee: FnRef) -> bool:
    """True only where a panic is part of normal use, and so not for `Vec::push` and its like."""
    return Tag.PANICS in describe(callee).tags or (
        callee.path.startswith(_PANICKING) and "panic" in callee.name
    )


def iterates(callee: FnRef) -> bool:
    return callee.path.startswith("std::iter::")


def calls_its_arguments(callee: FnRef) -> bool:
    """Whether a generic argument is likely to be a function that it calls."""
    return callee.path.startswith(("std::iter::", "std::slice::"))


def gives_to_a_waker(callee: FnRef) -> bool:
    return callee.path.startswith("std::task::")


def sends(callee: FnRef) -> bool:
    """Whether the function gives what it gets to another thread, or to a table of functions."""
    return callee.path.startswith(_SENDING) and "LocalKey" not in callee.path


def takes_nothing_out(callee: FnRef) -> bool:
    """For a method of a collection."""
    return callee.name.startswith(_ADDING)


def updates_a_counter(name: str) -> bool:
    """For the name of a function that writes."""
    return name.rpartition("::")[2].startswith(_COUNTING)


def measures_distance(callee: FnRef) -> bool:
    return "offset" in callee.name


def is_constructor(callee: FnRef) -> bool:
    return callee.name == "new"


def asks_length(callee: FnRef) -> bool:
    return callee.name == "len"


def asks_emptiness(callee: FnRef) -> bool:
    return callee.name == "is_empty"
