"""A waker is a pointer and a table of the functions that use it."""

from rcanary_ci.analysis.execution.access import field, scalar
from rcanary_ci.analysis.execution.machine import Machine
from rcanary_ci.analysis.execution.values import Value, position, unknown
from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE

DATA, TABLE = position(0), position(1)
_ENTRIES = ("clone", "wake", "wake_by_ref", "drop")


def call_entry(m: Machine, waker: Value, name: str) -> Value:
    entry, data = field(field(waker, TABLE), position(_ENTRIES.index(name))), field(waker, DATA)
    if closure := m.closure_body(entry):
        return m.call_function(closure, [entry, data])
    codes = [address.obj.code for _, address in scalar(entry).targets]
    if len(codes) == 1 and codes[0] and (function := m.program.resolve(codes[0])):
        return m.call_function(function, [data])
    if m.matters(data):
        m.hand_over("escaped", data, "a waker's table")
    return unknown(UNKNOWN_TYPE)
