"""Functions of std that run the program's code: closures, threads, futures and one-time initialisers."""

from __future__ import annotations

from dataclasses import replace

from rcanary_ci.analysis.execution import calls, destructors
from rcanary_ci.analysis.execution.access import field, merge, scalar, without_heap
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.memory import Diverged
from rcanary_ci.analysis.execution.state import join
from rcanary_ci.analysis.execution.values import MOVED, Scalar, Value, position, unknown
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.models.variants import is_variant, payload, variant
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE, first_argument, name_of, pointee
from rcanary_ci.mir.ir.types import Pointer, Tuple, Type


def _run(m: Machine, call: Call, n: int, args: list[Value], result: Type = UNKNOWN_TYPE) -> Value:
    """Calls argument number `n`, which is used up."""
    types: list[Type] = [Pointer(UNKNOWN_TYPE, mutable=False, raw=False)] * len(args)
    return calls.call_value(m, call.args[n], call.types[n], Call(None, args, types, result))


def call_closure(m: Machine, call: Call) -> Value:
    """`Fn::call` and its like take their arguments as one tuple."""
    types = list(call.types[1].items) if isinstance(call.types[1], Tuple) else []
    args = [field(call.args[1], position(n), ty) for n, ty in enumerate(types)]
    return calls.call_value(m, call.args[0], call.types[0], Call(None, args, types, call.result))


def spawn(m: Machine, call: Call) -> Value:
    """A thread runs to its end at once, and its handle stands for its result. Its panics stay with it."""
    closure = call.args[-1]

    def start() -> Value:
        outer, m.unwound = m.unwound, []
        before = m.state.fork()
        try:
            return _run(m, call, -1, [])
        except Diverged:
            m.state = before
            m.hand_over("escaped", closure, "a thread that never ends")
            return unknown(UNKNOWN_TYPE)
        finally:
            m.unwound = outer

    def fail() -> Value:
        destructors.destroy_value(m, closure, call.types[-1])
        return variant("Err", unknown(UNKNOWN_TYPE))

    if name_of(call.result) != std.RESULT:
        return start()
    return m.branch(terms.boolean(vague=False), lambda: variant("Ok", start()), fail)


def join_thread(m: Machine, call: Call) -> Value:
    return variant("Ok", call.args[0])


def scope(m: Machine, call: Call) -> Value:
    return _run(m, call, 0, [without_heap(UNKNOWN_TYPE)], call.result)


def catch_unwind(m: Machine, call: Call) -> Value:
    outer, m.unwound = m.unwound, []
    try:
        finished = [(variant("Ok", _run(m, call, 0, [], first_argument(call.result))), m.state)]
    except Diverged:
        finished = []
    finally:
        caught, m.unwound = m.unwound, outer
    if not finished and not caught:
        raise Diverged
    result: Value = variant("Err", unknown(UNKNOWN_TYPE))
    for value, state in finished:
        result = merge(state.path.term, value, result) if caught else value
    m.state = join([*caught, *(state for _, state in finished)])
    return result


def call_once(m: Machine, call: Call, *, with_state: bool) -> Value:
    def first_time() -> None:
        m.write(m.targets(call.args[0]), Scalar(terms.ONE))
        m.once_depth += 1
        try:
            _run(m, call, 1, [without_heap(UNKNOWN_TYPE)] if with_state else [])
        finally:
            m.once_depth -= 1

    m.when(terms.equal(scalar(m.deref(call.args[0], std.U8), std.U8).term, terms.ZERO), first_time)
    return MOVED


def fetch_update(m: Machine, call: Call) -> Value:
    ty = first_argument(call.result)
    old = m.deref(call.args[0], ty)
    new = _run(m, call, 3, [old])

    def store() -> Value:
        m.write(m.targets(call.args[0]), payload(new, "Some", ty), ty)
        return variant("Ok", old)

    return m.branch(is_variant(new, "Some"), store, lambda: variant("Err", old))


def _thread_local(m: Machine, call: Call) -> Scalar:
    return scalar(m.deref(call.args[0], pointee(call.types[0])))


def with_thread_local(m: Machine, call: Call, *, fallible: bool) -> Value:
    result = _run(
        m, call, 1, [_thread_local(m, call)], first_argument(call.result) if fallible else call.result
    )
    return variant("Ok", result) if fallible else result


def inside_thread_local(m: Machine, call: Call) -> Call:
    """For a method that `LocalKey` passes on to the cell inside."""
    cell = Pointer(first_argument(pointee(call.types[0])), mutable=False, raw=False)
    return replace(call, args=[_thread_local(m, call), *call.args[1:]], types=[cell, *call.types[1:]])


def poll(m: Machine, call: Call) -> Value | None:
    """One of the program's futures runs to its end in one poll, or suspends before it has begun."""
    pointer = scalar(call.args[0], call.types[0])
    future = m.deref(pointer)
    body = m.closure_body(future)
    if body is None or body.kind != "coroutine":
        return None

    def finish() -> Value:
        for _, address in pointer.targets:
            m.store(address, MOVED)
        resumed = Call(None, [future], [UNKNOWN_TYPE], first_argument(call.result))
        return variant("Ready", calls.call_function(m, body, [future, without_heap(UNKNOWN_TYPE)], resumed))

    if not m.has_released() or not m.bodies.may_suspend(body):
        return finish()
    return m.branch(terms.boolean(vague=False), finish, lambda: variant("Pending"))
