"""Wakers that the program makes itself. Those that it is given are left to `unmodelled`."""

from rcanary_ci.analysis.execution.access import field
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.values import Record, Value, tuple_of
from rcanary_ci.analysis.execution.wakers import DATA, TABLE, call_entry
from rcanary_ci.analysis.models import owners
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import name_of
from rcanary_ci.mir.ir.types import Pointer


def table(m: Machine, call: Call) -> Value:
    return tuple_of(*call.args)


def new(m: Machine, call: Call) -> Value:
    """The table is copied, as it may lie in a temporary that rustc has not promoted yet."""
    return Record(call.result, {DATA: call.args[0], TABLE: m.deref(call.args[1])})


def from_raw(m: Machine, call: Call) -> Value | None:
    raw = call.args[0]
    return Record(call.result, raw.fields) if isinstance(raw, Record) else None


def _receiver(m: Machine, call: Call) -> Record | None:
    waker = m.deref(call.args[0]) if isinstance(call.types[0], Pointer) else call.args[0]
    return waker if isinstance(waker, Record) and name_of(waker.ty) == std.WAKER else None


def entry(m: Machine, call: Call, name: str) -> Value | None:
    return (waker := _receiver(m, call)) and call_entry(m, waker, name)


def data(m: Machine, call: Call) -> Value | None:
    return (waker := _receiver(m, call)) and field(waker, DATA)


def clone(m: Machine, call: Call) -> Value | None:
    """`Clone::clone`, of a waker or of anything else."""
    waker = _receiver(m, call) if name_of(call.result) == std.WAKER else None
    if waker is None:
        return owners.clone(m, call)
    raw = call_entry(m, waker, "clone")
    return Record(call.result, raw.fields) if isinstance(raw, Record) else raw
