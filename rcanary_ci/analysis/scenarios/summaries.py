"""What a body does, worked out once and used wherever the body itself is not run.

`effects` runs a function on unknown arguments and records the fate of every pointer that it was given:
freed, rebuilt, returned, stored or handed to unknown code. From those follow the per-field obligations
(who frees what a constructor puts into a field or a static) and what a callback does with its user data.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

from rcanary_ci.analysis import budget
from rcanary_ci.analysis.budget import OverBudget
from rcanary_ci.analysis.execution.activation import Activation, activate
from rcanary_ci.analysis.execution.contents import each_once, inner_values
from rcanary_ci.analysis.execution.interpreter import Interpreter
from rcanary_ci.analysis.execution.job import SUMMARY
from rcanary_ci.analysis.execution.ledger import Release
from rcanary_ci.analysis.execution.machine import Call, Environment, Machine
from rcanary_ci.analysis.execution.values import (
    CALL_RESULT,
    POINTEE,
    Lazy,
    Obj,
    Origin,
    Owner,
    Root,
    Scalar,
    Value,
    is_own_slot,
)
from rcanary_ci.analysis.functions import outermost
from rcanary_ci.analysis.logic.terms import FALSE, separate_terms
from rcanary_ci.analysis.models.table import table_name
from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.fields import Slot, fields_used
from rcanary_ci.analysis.types.shapes import (
    is_abstract,
    is_raw_pointer,
    is_reference,
    is_std,
    may_be_address,
    name_of,
    parts,
    peel,
)
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Adt, Pointer, Primitive, Type
from rcanary_ci.mir.program import MirError

_PANIC_DEPTH = 3
_GETTER_DEPTH = 2
_PANICS = re.compile(r"(Option|Result)::(unwrap|expect)$|(panicking|rt|panic)::\w*panic|Fn(Mut|Once)?::call")
_FREES = re.compile(
    rb"from_raw|dealloc|drop_in_place|ManuallyDrop|assume_init|::read|free|destroy|release|extern \""
)
_REBUILDS = re.compile(rb"::from_raw")


class Fate(Enum):
    FREED = auto()
    REBUILT = auto()  # It has an owner again, which the function passes on.
    RETURNED = auto()
    STORED = auto()
    ESCAPED = auto()


class Effect(NamedTuple):
    """`slot` is the innermost field of the program's own types that the pointer was found in.

    It is `borrowed` if it was found behind a reference, so that its holder lives on.
    """

    fate: Fate
    root: Root
    slot: Slot | None
    borrowed: bool
    direct: bool


class Summary(NamedTuple):
    """An incomplete summary says nothing: the function may do anything."""

    effects: frozenset[Effect]
    complete: bool
    steps: float = 0


class Summaries:
    def __init__(self, environment: Environment) -> None:
        self._environment = environment
        self._types = environment.types
        self._program = environment.types.program
        self.of = cache(self._summarise)
        self._may_panic = cache(self._search_panic)
        self._rebuilt_types = cache(self._find_rebuilt_types)

    def _summarise(self, function: Function) -> Summary:
        spent = 0
        for steps, depth in budget.SUMMARY:
            spent += steps
            try:
                with separate_terms():
                    m = Interpreter(self._environment, self, SUMMARY, steps, depth)
                    effects = frozenset(_effects(m, activate(m, function)))
                    return Summary(effects, True, spent - m.steps_left)
            except (OverBudget, RecursionError):
                continue
            except MirError:
                break
        return Summary(frozenset(), False, spent)

    def uses_of(self, slot: Slot) -> Iterator[tuple[Function, Effect | None]]:
        """What any function does with a field's pointer, likely frees first. None stands for anything."""
        projection = self._projection(slot)
        layer = [
            user
            for user in self._program.using_type(slot.owner)
            if self._program.mentions(user, projection) and self._touches(user, slot)
        ]
        users = dict.fromkeys(layer)
        for _ in range(_GETTER_DEPTH):
            getters = [user for user in layer if user.kind != "fn" or self._returns_pointer(user)]
            layer = [c for getter in getters for c in self._program.callers(getter) if c not in users]
            layer = [caller for caller in layer if self._program.mentions(caller, _FREES)]
            users |= dict.fromkeys(layer)
        steps_left: float = budget.FIELD_USERS
        for function in sorted(users, key=lambda user: not self._program.mentions(user, _FREES)):
            summary = self.of(function) if steps_left > 0 else Summary(frozenset(), False)
            steps_left -= summary.steps
            yield from ((function, effect) for effect in summary.effects if effect.slot == slot)
            if not summary.complete:
                yield function, None

    def _projection(self, slot: Slot) -> re.Pattern[bytes]:
        """How MIR prints a use of the field: its number, and then its type."""
        if self._is_union(slot.owner):
            return re.compile(rb"\.\d+: ")
        ty = self._types.field_type(Adt(slot.owner), slot)
        # Newer compilers print `AtomicPtr<T>` as `Atomic<*mut T>`.
        name = name_of(ty).rpartition("::")[2][: len("Atomic")]
        start = rf"[\w:#]*{re.escape(name)}" if name else r"[*&]" if isinstance(ty, Pointer) else ""
        return re.compile(rf"\.{slot.position}: {start}".encode())

    def _is_union(self, type_name: str) -> bool:
        definition = self._program.type_def(type_name)
        return definition is not None and definition.kind == "union"

    def _touches(self, function: Function, slot: Slot) -> bool:
        try:
            used = fields_used(self._program.body(function))
        except MirError:
            return True
        return any(each.owner == slot.owner for each in used) if self._is_union(slot.owner) else slot in used

    def static_is_freed(self, name: str) -> bool:
        """Whether any function takes a pointer out of the static, to free it or to pass it on."""
        users = {
            outer
            for user in self._program.using_static(name)
            for outer in (user, outermost(self._program, user))
        }
        callers = {
            caller for user in users if self._returns_pointer(user) for caller in self._program.callers(user)
        }
        for summary in map(self.of, users | callers):
            taken = (Fate.FREED, Fate.REBUILT)
            if not summary.complete or any(
                e.root == Root("static", name) and e.fate in taken for e in summary.effects
            ):
                return True
        return False

    def _returns_pointer(self, function: Function) -> bool:
        signature = self._program.signature(function)
        return signature is not None and any(
            isinstance(part, Pointer) or is_raw_pointer(part) for part in parts(signature.result)
        )

    def takes_pointer(self, callback: Function, *, nested: bool) -> bool:
        """Whether a callback frees a pointer argument, or may. Summaries do not wait for one another."""
        if nested:
            return True
        summary = self.of(callback)
        taken = (Fate.FREED, Fate.REBUILT, Fate.STORED, Fate.ESCAPED)
        return not summary.complete or any(
            e.root.kind == "argument" and e.direct and e.fate in taken for e in summary.effects
        )

    def is_rebuilt_elsewhere(self, release: Release) -> bool:
        """Whether some function rebuilds this kind of owner from a pointer that foreign code gave it."""
        ty = release.ty
        return name_of(ty) in std.OWNERS and any(
            rebuilt == ty
            or (name_of(rebuilt) == name_of(ty) and any(map(is_abstract, [*parts(rebuilt), *parts(ty)])))
            for rebuilt in self._rebuilt_types(release.sites[0].function.crate)
        )

    def _find_rebuilt_types(self, crate: str) -> list[Type]:
        found = []
        for function in self._program.mentioning(_REBUILDS, crate):
            called_back = self._program.declaration(function).abi != "Rust"
            effects = [
                e for e in self.of(function).effects if e.fate in (Fate.FREED, Fate.REBUILT) and e.direct
            ]
            if any(e.root.kind == "foreign" or (called_back and e.root.kind == "argument") for e in effects):
                found += [
                    c.signature.result
                    for c in self._callees(function)
                    if c.signature and "from_raw" in c.name
                ]
        return found

    def _terminators(self, function: Function) -> list[ops.Terminator]:
        try:
            return [block.terminator for block in self._program.body(function).blocks if not block.cleanup]
        except MirError:
            return []

    def _callees(self, function: Function) -> list[ops.FnRef]:
        calls = (terminator for terminator in self._terminators(function) if isinstance(terminator, ops.Call))
        return [call.callee for call in calls if isinstance(call.callee, ops.FnRef)]

    def may_panic(self, function: Function) -> bool:
        return self._may_panic(function, _PANIC_DEPTH)

    def _search_panic(self, function: Function, depth: int) -> bool:
        callees = self._callees(function)
        if any(is_std(callee.path) and _PANICS.search(callee.path) for callee in callees):
            return True
        resolved = (self._program.resolve(callee) for callee in callees)
        return depth > 1 and any(self._may_panic(callee, depth - 1) for callee in resolved if callee)

    def may_suspend(self, coroutine: Function) -> bool:
        return any(isinstance(terminator, ops.Yield) for terminator in self._terminators(coroutine))

    def polls_once(self, function: Function) -> bool:
        """Whether a plain function polls a future outside any loop, and so may drop it unfinished."""
        try:
            blocks, steps = self._program.body(function).blocks, self._environment.bodies.schedule(function)
        except MirError:
            return False
        calls = (blocks[step].terminator for step in steps if isinstance(step, int))
        polls = any(
            isinstance(c, ops.Call)
            and isinstance(c.callee, ops.FnRef)
            and table_name(c.callee) == "Future::poll"
            for c in calls
        )
        signature = self._program.signature(function)
        owns_future = signature is not None and any(is_abstract(ty) for ty in signature.params)
        return polls and function.kind == "fn" and owns_future

    def can_carry(self, call: Call) -> bool:
        """Whether a call can give its caller a pointer, through its result or an argument."""
        outputs = [call.result, *(ty.target for ty in call.types if isinstance(ty, Pointer) and ty.mutable)]
        return any(
            isinstance(part, Pointer)
            or is_raw_pointer(part)
            or may_be_address(part)
            or name_of(part) in std.MANUAL
            or self._types.is_own_type(part)
            for ty in outputs
            for part in parts(ty)
        ) or any(is_raw_pointer(ty) for ty in call.types)


def _effects(m: Machine, activation: Activation) -> Iterator[Effect]:
    for state, result in activation.final_states():
        for key, flag in state.flags.items():
            if flag is FALSE:
                continue
            if isinstance(key, Origin):
                yield from [_effect(Fate.FREED, key)] if _is_manual(key) else []
            elif isinstance(key, Obj) and key.holder:
                by_pointer = key.memory.kind == "raw" or key.kind == "borrowed"
                yield from [_effect(Fate.FREED, key.holder)] if by_pointer or _is_manual(key.holder) else []
            elif isinstance(key, tuple) and key[0] == "rebuilt" and key[1].holder:
                yield _effect(Fate.REBUILT, key[1].holder)
        for obj, slots in m.read_from.items():
            if any(
                state.flags.get(key, FALSE) is not FALSE for key in (obj, ("rebuilt", obj), ("counted", obj))
            ):
                yield from (Effect(Fate.FREED, CALL_RESULT, slot, False, False) for slot in slots)
        if not is_reference(peel(activation.result_type)):
            yield from (_effect(Fate.RETURNED, origin) for origin in _origins_in(m, result))
        for obj, value in state.memory.items():
            if obj.kind in ("escaped", "foreign", "finalized"):
                yield from (_effect(Fate.ESCAPED, origin) for origin in _origins_in(m, value))
            elif obj.kind in ("borrowed", "raw", "static", "owned") and value is not obj.initial:
                moved = (origin for origin in _origins_in(m, value) if not _lies_in(origin, obj))
                yield from (_effect(Fate.STORED, origin) for origin in moved)


def _is_manual(origin: Origin) -> bool:
    """Whether it takes unsafe code to drop the value. Dropping a plain owner frees no released one."""
    lineage = origin.lineage()
    field = max((n for n, each in enumerate(lineage) if is_own_slot(each.key)), default=0)
    types = (part for each in lineage[field:] for part in parts(each.ty))
    return any(name_of(ty) in std.MANUAL for ty in types) or any(
        is_raw_pointer(o.ty) for o in lineage[field:-1]
    )


def _lies_in(origin: Origin, obj: Obj) -> bool:
    return obj.content in origin.lineage()


def _origins_in(m: Machine, start: Value) -> Iterator[Origin]:
    """The lazy pointers and values inside a value, or in the new allocations that it leads to."""
    work = [start]
    for value in each_once(work, set()):
        if isinstance(value, Lazy):
            if not isinstance(value.origin.ty, Primitive) or value.origin.known_item:
                yield value.origin
            work += value.origin.holds
        elif isinstance(value, Scalar | Owner):
            objects = (
                [to.obj for _, to in value.targets if not to.path]
                if isinstance(value, Scalar)
                else [item for _, item in value.items]
            )
            yield from (obj.holder for obj in objects if obj.holder)
            work += [m.state.content(obj.memory) for obj in objects if obj.memory.kind == "heap"]
        else:
            work += inner_values(value)


def _effect(fate: Fate, origin: Origin) -> Effect:
    lineage = origin.lineage()
    slots = [o.key for o in lineage if is_own_slot(o.key)]
    borrowed = len(lineage) > 1 and is_reference(peel(lineage[0].ty))
    return Effect(
        fate, origin.root, slots[-1] if slots else None, borrowed, all(o.key != POINTEE for o in lineage)
    )
