"""Methods of `Option` and `Result`, each described by what it gives for either variant.

A description is a Python expression: `x` is the payload, `a` and `b` are the other arguments, `ref(x)` is
a reference to the payload, and `panic` panics. Whatever an expression leaves unused is dropped.
"""

from __future__ import annotations

import ast
from functools import cache

from rcanary_ci.analysis.execution import calls, destructors
from rcanary_ci.analysis.execution.access import scalar, type_of
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.memory import Diverged
from rcanary_ci.analysis.execution.values import MOVED, Scalar, Value, pointer_to, truth, unknown
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.models.owners import default_value
from rcanary_ci.analysis.models.variants import is_variant, is_variant_name, payload, payload_key, variant
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE, first_argument, name_of, peel, pointee
from rcanary_ci.mir.ir.types import Adt, Pointer, Type

_CASES = {std.OPTION: ("Some", "None"), std.RESULT: ("Ok", "Err"), std.POLL: ("Ready", "Pending")}


def by_variant(m: Machine, call: Call, first: str, second: str) -> Value | None:
    """`first` is for `Some` or `Ok`, and `second` for `None` or `Err`.

    Behind a reference, `x` is a reference to the payload.
    """
    borrowed = isinstance(call.types[0], Pointer)
    ty = peel(pointee(call.types[0]) if borrowed else call.types[0])
    if not isinstance(ty, Adt) or ty.name not in _CASES:
        return None
    value = m.deref(call.args[0], ty) if borrowed else call.args[0]

    def run(n: int, expression: str) -> Value:
        case = _CASES[ty.name][n]
        inner_type = ty.args[n] if n < len(ty.args) else UNKNOWN_TYPE
        inner: Value = MOVED if case in ("None", "Pending") else payload(value, case, inner_type)
        if borrowed:
            inner = _inside(m, call.args[0], case)
        return _Evaluation(m, call, inner, UNKNOWN_TYPE if borrowed else inner_type).run(expression)

    return m.branch(is_variant(value, _CASES[ty.name][0]), lambda: run(0, first), lambda: run(1, second))


def _inside(m: Machine, pointer: Value, case: str) -> Scalar:
    targets = tuple((guard, address.at(payload_key(case))) for guard, address in m.targets(pointer))
    return Scalar(targets[0][1].obj.address, targets)


@cache
def _parse(expression: str) -> ast.expr:
    return ast.parse(expression.replace("None", "Nothing"), mode="eval").body


class _Evaluation:
    def __init__(self, m: Machine, call: Call, inner: Value, inner_type: Type) -> None:
        self._m, self._call = m, call
        self._unused = {"x": (inner, inner_type)} | dict(
            zip("ab", zip(call.args[1:], call.types[1:], strict=True), strict=False)
        )
        self._values = {name: value for name, (value, _) in self._unused.items()}

    def run(self, expression: str) -> Value:
        return self._finish(_parse(expression))

    def _finish(self, node: ast.expr) -> Value:
        if isinstance(node, ast.IfExp):
            holds = terms.nonzero(scalar(self._evaluate(node.test)).term)
            unused = self._unused

            def side(chosen: ast.expr) -> Value:
                self._unused = dict(unused)
                return self._finish(chosen)

            return self._m.branch(holds, lambda: side(node.body), lambda: side(node.orelse))
        result = self._evaluate(node)
        for value, ty in self._unused.values():
            destructors.destroy_value(self._m, value, ty)
        return result

    def _evaluate(self, node: ast.expr) -> Value:
        m = self._m
        if isinstance(node, ast.Constant):
            return truth(terms.TRUE if node.value else terms.FALSE)
        if isinstance(node, ast.Name):
            return self._name(node.id)
        assert isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
        name = node.func.id
        if name == "ref":
            return pointer_to(m.temporary(self._values["x"]))
        args = [self._evaluate(arg) for arg in node.args]
        if is_variant_name(name):
            return variant(name, args[0])
        if name == "load":
            return m.deref(args[0], first_argument(self._call.result))
        if name == "content":
            return scalar(m.deref(args[0]))
        if name == "convert":
            return self._convert(args[0])
        return calls.call_value(
            m, self._name(name), UNKNOWN_TYPE, Call(None, args, [type_of(arg) for arg in args], UNKNOWN_TYPE)
        )

    def _name(self, name: str) -> Value:
        if name == "Nothing":
            return variant("None")
        if name == "Pending":
            return variant("Pending")
        if name == "default":
            return default_value(self._call.result)
        if name in ("panic", "unreachable"):
            if name == "panic":
                self._m.panic_unless(terms.FALSE, f"{self._call.label} can panic")
            raise Diverged
        self._unused.pop(name, None)
        return self._values[name]

    def _convert(self, error: Value) -> Value:
        """The `From` that `?` applies to an error."""
        source, target = self._call.types[0], self._call.result
        if isinstance(source, Adt) and isinstance(target, Adt) and source.args[1:] == target.args[1:]:
            return error
        if self._m.matters(error):
            self._m.hand_over("escaped", error, "the conversion in `?`")
        destructors.consume(self._m, error, "the conversion in `?`")
        return unknown(UNKNOWN_TYPE)


def from_residual(m: Machine, call: Call) -> Value | None:
    if name_of(call.result) == std.OPTION:
        return variant("None")
    return (
        by_variant(m, call, "unreachable", "Err(convert(x))") if name_of(call.result) == std.RESULT else None
    )


def branch(m: Machine, call: Call) -> Value | None:
    otherwise = "Break(None)" if name_of(call.types[0]) == std.OPTION else "Break(Err(x))"
    return None if name_of(call.types[0]) == std.POLL else by_variant(m, call, "Continue(x)", otherwise)


def then(m: Machine, call: Call, *, lazily: bool) -> Value:
    """`bool::then` and `bool::then_some`."""
    holds = terms.nonzero(scalar(call.args[0], call.types[0]).term)
    return m.branch(
        holds,
        lambda: _Evaluation(m, call, MOVED, UNKNOWN_TYPE).run("Some(a())" if lazily else "Some(a)"),
        lambda: _Evaluation(m, call, MOVED, UNKNOWN_TYPE).run("None"),
    )


def fill(m: Machine, call: Call, *, lazily: bool, always: bool = False, once: bool = False) -> Value:
    """`get_or_insert`, `get_or_init` and their like: a reference to the payload, put there if need be.

    With `once`, that happens at most once in a process.
    """
    ty = Adt(std.OPTION, (pointee(call.result),))
    old = m.deref(call.args[0], ty)

    def put() -> None:
        m.once_depth += once
        try:
            new = _Evaluation(m, call, MOVED, UNKNOWN_TYPE).run("Some(a())" if lazily else "Some(a)")
        finally:
            m.once_depth -= once
        destructors.destroy_value(m, old, ty)
        m.write(m.targets(call.args[0]), new, ty)

    m.when(terms.TRUE if always else is_variant(old, "None"), put)
    return _inside(m, call.args[0], "Some")


def set_once(m: Machine, call: Call) -> Value:
    def put() -> Value:
        m.write(m.targets(call.args[0]), variant("Some", call.args[1]))
        return variant("Ok", MOVED)

    empty = is_variant(m.deref(call.args[0], Adt(std.OPTION, (call.types[1],))), "None")
    return m.branch(empty, put, lambda: variant("Err", call.args[1]))
