"""Decides what a call runs: a model of std, a body from the program, or unknown code."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution import (
    destructors,
    escapes,
    foreign,
    generics,
    releases,
    statements,
    tokens,
    unmodelled,
)
from rcanary_ci.analysis.execution.access import alternatives, closure_of, scalar, type_of
from rcanary_ci.analysis.execution.events import Frame, Manner, Release
from rcanary_ci.analysis.execution.machine import Call, Machine
from rcanary_ci.analysis.execution.memory import Diverged, SplitPaths, exclusive
from rcanary_ci.analysis.execution.values import Lazy, Owner, Scalar, Several, Value, pointer_to, unknown
from rcanary_ci.analysis.facts.functions import short_name
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.stdlib.entries import Effect
from rcanary_ci.analysis.types.shapes import (
    UNKNOWN_TYPE,
    is_abstract,
    is_raw_pointer,
    is_std,
    may_be_address,
    may_hold_pointer,
    name_of,
    parts,
    peel,
    pointee,
)
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.matching import substitute
from rcanary_ci.mir.ir.types import Adt, Dynamic, FnPointer, Param, Pointer, Primitive, Type
from rcanary_ci.mir.program import MirError

_NEVER = Primitive("!")


def call_terminator(m: Machine, frame: Frame, terminator: ops.Call) -> Value:
    operands = [statements.operand(m, frame, arg) for arg in terminator.args]
    args, types = [value for value, _ in operands], [ty for _, ty in operands]
    destination = terminator.destination
    result = statements.locate(m, frame, destination)[1] if terminator.target is not None else _NEVER
    if frame.bindings:
        types, result = [substitute(ty, frame.bindings) for ty in types], substitute(result, frame.bindings)
    if isinstance(terminator.callee, ops.FnRef):
        return call_named(
            m, Call(generics.instantiate(terminator.callee, frame.bindings), args, types, result)
        )
    callee, ty = statements.operand(m, frame, terminator.callee)
    return call_value(m, callee, ty, Call(None, args, types, result))


def call_named(m: Machine, call: Call) -> Value:
    callee, program = call.callee, m.program
    assert callee is not None
    effect, is_configured, function, is_foreign = m.callees.of(callee)
    if is_configured:
        return (_configured_source if effect is Effect.RELEASE else _configured_sanitizer)(m, call)
    if function is not None and not program.is_own(function) and m.pairs.is_foreign(callee):
        return foreign.call_foreign(m, call)
    if function is not None and not (callee.trait and callee.self_type and is_abstract(callee.self_type)):
        return call_function(m, function, call.args, call)
    if model := m.find_model(callee):
        try:
            if (value := model(m, call)) is not None:
                return value
        except SplitPaths as split:
            return m.cases([(each, partial(_call_where, m, call, each)) for each in split.conditions])
    if (constructed := _construct(m, callee, call)) is not None:
        return constructed
    if callee.trait and callee.self_type and is_abstract(_receiver_type(callee.self_type)):
        return _dispatch(m, callee, call)
    if not is_std(callee.path):
        escapes.record_shown(m, call)
    if is_foreign:
        return foreign.call_foreign(m, call)
    return unmodelled.call_std(m, call) if is_std(callee.path) else unmodelled.call_unknown(m, call)


def _configured_source(m: Machine, call: Call) -> Value:
    """Such a function releases the owners that it is given by value, and its result points to them."""
    owners = [
        (arg, ty) for arg, ty in zip(call.args, call.types, strict=True) if m.types.encoder.holds_heap(ty)
    ]
    for value, ty in owners:
        releases.release(m, value, ty, Manner.POINTER, call.name)
    if len(owners) == 1 and is_raw_pointer(call.result) and name_of(owners[0][1]) in std.OWNERS:
        return scalar(*owners[0])
    return unknown(call.result, *(value for value, _ in owners))


def _configured_sanitizer(m: Machine, call: Call) -> Value:
    for item in m.released_in(call.args):
        tokens.settle(m, item, terms.TRUE)
    for obj in m.reachable(call.args):
        if obj.kind == "raw":
            m.raise_flag(obj, terms.TRUE)
    return unknown(call.result)


def _call_where(m: Machine, call: Call, condition: terms.Term) -> Value:
    m.assume(condition)
    return call_named(m, call)


def _receiver_type(ty: Type) -> Type:
    return _receiver_type(ty.target) if isinstance(ty, Pointer) and not ty.raw else ty


def _construct(m: Machine, callee: ops.FnRef, call: Call) -> Value | None:
    """A tuple struct or a variant that is used as a function, as in `.map(Some)`."""
    if (
        not callee.name[:1].isupper()
        or callee.signature is None
        or not isinstance(callee.signature.result, Adt)
    ):
        return None
    ty = callee.signature.result
    definition = m.types.encoder.definition(ty.name)
    if (
        definition
        and definition.kind == "enum"
        and any(case.name == callee.name for case in definition.variants)
    ):
        return statements.aggregate(m, ty, call.args, ops.Aggregate((), callee.name))
    named = definition is not None and ty.name.endswith(f"::{callee.name}")
    return statements.aggregate(m, ty, call.args, ops.Aggregate(())) if named else None


def call_function(m: Machine, function: Function, args: list[Value], call: Call | None = None) -> Value:
    """Runs a body of the program, unless it cannot matter or lies past a bound."""
    try:
        active = sum(frame.function is function for frame in m.frames())
        if active > 1 and m.matters(*args):
            m.cuts += 1
            raise Diverged
        if not active > 1 and _worth_following(m, function, args, call, recursive=active > 0):
            m.bodies.schedule(function)
            if (result := m.invoke_within_budget(function, args, call.callee if call else None)) is not None:
                return result
    except MirError:
        pass
    if m.depth == 0 and m.is_helper(function):
        m.unfollowed.append((function, m.span))
    if call is None:
        signature = m.program.signature(function)
        types: list[Type] = (
            list(signature.params)
            if signature and len(signature.params) == len(args)
            else [UNKNOWN_TYPE] * len(args)
        )
        call = Call(
            ops.FnRef(short_name(m.program, function)),
            args,
            types,
            signature.result if signature else UNKNOWN_TYPE,
        )
    return unmodelled.call_unknown(m, call, function)


def _worth_following(
    m: Machine, function: Function, args: list[Value], call: Call | None, *, recursive: bool
) -> bool:
    if not limits.CALL_DEPTH.allows(m.depth + 1) or m.depth >= m.deepest_call:
        return False
    if m.frame is None or m.matters(*args) or m.statics_matter():
        return True
    if recursive:
        return False
    if function.kind != "fn" or any(closure_of(arg) for arg in args):
        return True
    caller = m.frame.function
    if m.is_helper(function) and (m.depth == 0 or m.is_helper(caller) or caller.kind != "fn"):
        return True
    if not limits.SMALL_CALL_DEPTH.allows(m.depth + 1) or not m.bodies.is_small(function):
        return False
    is_test = call is not None and call.result == Primitive("bool")
    return m.depth == 0 or is_test or (call is not None and _can_carry(m, call))


def _can_carry(m: Machine, call: Call) -> bool:
    """Whether a call can give its caller a pointer, through its result or an argument."""
    outputs = [call.result, *(ty.target for ty in call.types if isinstance(ty, Pointer) and ty.mutable)]
    return any(
        isinstance(part, Pointer)
        or is_raw_pointer(part)
        or may_be_address(part)
        or name_of(part) in std.MANUAL
        or m.types.is_own_type(part)
        for ty in outputs
        for part in parts(ty)
    ) or any(is_raw_pointer(ty) for ty in call.types)


def _dispatch(m: Machine, callee: ops.FnRef, call: Call) -> Value:
    """A trait method of a parameter or a trait object."""
    program = m.program
    assert callee.trait is not None and callee.self_type is not None
    receiver = _receiver(m, call, callee.self_type)
    own = peel(type_of(receiver)) if receiver is not None else UNKNOWN_TYPE
    if not is_abstract(own) and not isinstance(callee.self_type, Pointer):
        concrete = replace(callee, self_type=own)
        if is_std(callee.path) or program.resolve(concrete):
            types = [
                Pointer(own, ty.mutable, ty.raw) if isinstance(ty, Pointer) else own for ty in call.types[:1]
            ]
            return call_named(m, Call(concrete, call.args, types + call.types[1:], call.result))

    candidates = [] if is_std(callee.trait) else program.implementations(callee)
    given = m.matters(*call.args)
    if given and receiver is None and (makers := _makers(m, call, candidates)):
        return m.cases([(made, partial(call_function, m, each, call.args, call)) for made, each in makers])
    if not limits.IMPLEMENTATIONS.allows(len(candidates)) and not given:
        # One that releases its receiver is enough to show what the caller does with the pointer.
        releasing = (each for each in candidates if m.is_helper(each))
        candidates = [each for each in releasing if name_of(_impl_of(m, each)[1]) == std.BOX][:1]
    relevant = given or is_raw_pointer(call.result) or any(map(m.is_helper, candidates))
    # With no receiver, nothing ties the choice to that of another call, so it may only convert a pointer.
    converts = receiver is None and given and is_raw_pointer(call.result)
    any_will_do = receiver is not None or converts
    if relevant and 0 < len(candidates) <= (limits.IMPLEMENTATIONS.value if any_will_do else 1):
        # One receiver has one type, so all its calls take the same implementation.
        identity = receiver.origin if isinstance(receiver, Lazy) else callee.self_type
        chosen = terms.applied(("type of", identity), (), 0, doubt=0)
        options = [partial(call_function, m, candidate, call.args, call) for candidate in candidates]
        is_open = not isinstance(callee.self_type, Dynamic) or program.trait_is_public(callee.trait)
        if given:
            m.note_unseen_work()  # It may be the setter of a length.
        if is_open and not converts:
            m.may_panic(f"an implementation of {call.label} can panic")
        known = len(m.releases)
        try:
            return m.cases([(terms.equal(chosen, terms.const(n)), run) for n, run in enumerate(options)])
        finally:
            for release in m.releases[known:] if isinstance(callee.self_type, Param) else ():
                _assume_instance(release, call, callee.self_type, only=len(candidates) == 1)
    escapes.record_shown(m, call)
    return unmodelled.call_unknown(m, call, panics=True)


def _assume_instance(release: Release, call: Call, parameter: Type, *, only: bool) -> None:
    """The release happened in one impl that a generic call may reach."""
    if name_of(release.ty) in std.COUNTED and not only:
        # Generic code over counted owners moves counts by a protocol of its own.
        release.doubtful = True
        release.assumption = f"nothing else is meant to give back the count that {call.label} takes"
    elif call.types[:1] == [parameter]:
        release.parameter = parameter
        release.assumption = (
            release.assumption or f"`{show_type(parameter)}` can be `{show_type(release.ty)}`"
        )


def _makers(m: Machine, call: Call, candidates: Sequence[Function]) -> list[tuple[terms.Term, Function]]:
    """A pointer that one impl of a trait released goes back to that impl, as from `erase` to `restore`."""
    by_impl = {_impl_of(m, candidate): candidate for candidate in candidates}
    items = m.released_in(call.args)
    return [
        (release.born, by_impl[impl])
        for release in m.live_releases()
        if release.item in items
        for impl in dict.fromkeys(_impl_of(m, site.function) for site in release.sites)
        if impl in by_impl
    ]


def _impl_of(m: Machine, function: Function) -> tuple[str | None, Type | None]:
    declaration = m.program.declaration(function)
    return declaration.trait, declaration.self_type


def _receiver(m: Machine, call: Call, self_type: Type) -> Value | None:
    if not call.types:
        return None
    ty = peel(call.types[0])
    if ty == self_type:
        return call.args[0]
    if (isinstance(ty, Pointer) or name_of(ty)) and pointee(ty) == self_type:
        return m.deref(call.args[0], self_type)
    return None


def apply(m: Machine, callee: Value, args: list[Value], result: Type = UNKNOWN_TYPE) -> Value:
    """Calls a closure or function value that was handed to std, without consuming it."""
    return call_value(
        m, callee, UNKNOWN_TYPE, Call(None, args, [type_of(arg) for arg in args], result), keep=True
    )


def call_value(
    m: Machine, callee: Value, ty: Type, call: Call, *, keep: bool = False, depth: int = 0
) -> Value:
    """Calls a closure, a function pointer, or a reference or box that leads to one."""
    sides = alternatives(callee)
    if len(sides) > 1:
        return m.cases([(guard, partial(call_value, m, side, ty, call, keep=keep)) for guard, side in sides])
    callee = sides[0][1] if sides else callee
    body = m.closure_body(callee)
    if body is not None:
        return _call_closure(m, body, callee, call, keep=keep)
    if isinstance(callee, Scalar | Owner | Several) and limits.CALLABLE_DEPTH.allows(depth + 1):
        targets = scalar(callee).targets
        if targets and exclusive(targets) and all(address.obj.code for _, address in targets):
            return m.cases(
                [(guard, partial(_call_code, m, to.obj.code, call)) for guard, to in targets if to.obj.code]
            )
        if len(targets) == 1 and not isinstance(callee, Several):
            inner = m.load(targets[0][1])
            if (body := m.closure_body(inner)) and isinstance(callee, Scalar):
                return _call_closure(m, body, inner, call, keep=True, reference=callee)
            for guard, item in callee.items if isinstance(callee, Owner) and not keep else ():
                tokens.free(m, item, guard)
            return call_value(
                m, inner, UNKNOWN_TYPE, call, keep=keep or isinstance(callee, Scalar), depth=depth + 1
            )
    signature = ty if isinstance(ty, FnPointer) else peel(type_of(callee))
    escapes.record_shown(m, call)
    if isinstance(signature, FnPointer) and signature.abi != "Rust":
        return foreign.call_foreign(m, call)
    if not keep:
        destructors.consume(m, callee, call.name)
    if m.matters(callee) and may_hold_pointer(type_of(callee)):
        m.hand_over("escaped", callee, call.name)
    return unmodelled.call_unknown(m, call, panics=True)


def _call_code(m: Machine, code: ops.FnRef, call: Call) -> Value:
    signature = code.signature
    if signature and len(signature.params) == len(call.args):
        return call_named(m, Call(code, call.args, list(signature.params), signature.result))
    return call_named(m, replace(call, callee=code))


def _call_closure(
    m: Machine, body: Function, closure: Value, call: Call, *, keep: bool, reference: Value | None = None
) -> Value:
    signature = m.program.signature(body)
    if signature and signature.params and not isinstance(signature.params[0], Pointer):
        return call_function(m, body, [closure, *call.args])
    if reference is not None:
        return call_function(m, body, [reference, *call.args])
    environment = m.temporary(closure)
    result = call_function(m, body, [pointer_to(environment), *call.args])
    if not keep:
        destructors.destroy(m, environment, UNKNOWN_TYPE)
    m.state.memory.pop(environment.obj, None)
    return result
