"""The events of a body's calls, drops and closures."""

from collections import Counter
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Protocol

from rcanary_ci.analysis.comparison.conditions import Conditions
from rcanary_ci.analysis.comparison.events import NEVER, Evaluation, Event, Kind
from rcanary_ci.analysis.comparison.expressions import GOOD, NOTHING, Expr, expr, held, plain
from rcanary_ci.analysis.comparison.frame import Frame
from rcanary_ci.analysis.comparison.graph import Graph
from rcanary_ci.analysis.comparison.readings import ZERO, reading
from rcanary_ci.analysis.comparison.semantics import ANY_BLOCK, Semantics, label_of
from rcanary_ci.analysis.facts.moves import Moves
from rcanary_ci.analysis.stdlib import modules
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.stdlib.entries import GIVING_UP, Effect, Tag
from rcanary_ci.analysis.stdlib.functions import describe, last_segments
from rcanary_ci.analysis.types.fields import type_of_operand
from rcanary_ci.analysis.types.names import call_name
from rcanary_ci.analysis.types.shapes import is_reference, is_std, name_of, parts
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Pointer, Type
from rcanary_ci.mir.program import MirError
from rcanary_ci.span import Span

_WRITING = (
    Effect.WRITE,
    Effect.ASSIGN,
    Effect.SWAP,
    Effect.FETCH_ADD,
    Effect.FETCH_SUBTRACT,
    Effect.COPY_TO,
    Effect.COPY_FROM,
)


_SLICES = last_segments(lambda each: Tag.MAKES_SLICE in each.tags)


class Evaluator(Protocol):
    semantics: Semantics
    conditions: Conditions

    def of(self, function: Function, args: tuple[Expr, ...]) -> Evaluation: ...
    def shape(self, function: Function) -> tuple[Graph, Moves]: ...
    def may_free(self, function: Function | None) -> bool: ...
    def is_small(self, function: Function) -> bool: ...


class Calls:
    def __init__(self, evaluator: Evaluator, frame: Frame) -> None:
        self._evaluator = evaluator
        self._frame = frame
        self._semantics = frame.semantics
        self._program = frame.semantics.program
        self._repeats: Counter[Hashable] = Counter()
        # Until a body calls one of these, it counts as run where it is made.
        self._handed_on: dict[Expr, list[Event]] = {}
        self._called: set[Expr] = set()
        self._guards: list[Event] = []

    def assigned(self, statement: ops.Assign, value: Expr) -> None:
        frame, rvalue = self._frame, statement.value
        if isinstance(rvalue, ops.Aggregate) and not rvalue.closure:
            self._made(value, frame.type_of(statement.place), statement.span)
        elif isinstance(rvalue, ops.Cast) and rvalue.kind == "Transmute":
            self._made(value, rvalue.ty, statement.span)
        self._hand_on([value, *value.parts] if value.form == "built" else [value], statement.span)

    def _made(self, value: Expr, ty: Type, span: Span) -> None:
        if self._program.drop_of(name_of(ty)):
            event = Event(
                "drop", label_of(ty), (value,), self._frame.reach, self._frame.function, span, ty=ty
            )
            self._guards.append(event)

    def _hand_on(self, values: Sequence[Expr], span: Span) -> None:
        frame = self._frame
        for value in (each for each in values if each in frame.functions and each not in self._handed_on):
            start, target = len(frame.evaluation.events), frame.functions[value]
            if isinstance(target, Function):
                count = self._program.body(target).arg_count
                args = (value, *(expr("argument", ("given", value.name, n)) for n in range(1, count)))
                frame.emit("call", "a closure", args, span, callee=target)
            elif target.signature:
                types = list(target.signature.params)
                args = tuple(expr("argument", ("given", target.name, n)) for n in range(len(types)))
                self._named(target, args, types, target.signature.result, span)
            events = frame.evaluation.events
            events[start:] = self._handed_on[value] = [
                replace(each, deferred=True) for each in events[start:]
            ]

    def call(self, call: ops.Call) -> None:
        frame, callee = self._frame, call.callee
        args = tuple(frame.operand(each) for each in call.args)
        types, result_type = (
            [type_of_operand(frame.body, each) for each in call.args],
            frame.type_of(call.destination),
        )
        self._hand_on(args, call.span)
        if not isinstance(callee, ops.FnRef):
            result = self._through_pointer(frame.operand(callee), args, call.span)
        elif callee.trait in modules.CALLING_TRAITS and isinstance(
            target := frame.functions.get(args[0]), Function
        ):
            self._called.add(args[0])
            result = self._own(target, "a closure", (args[0], *args[1].parts), call.span)
        else:
            result = self._named(callee, args, types, result_type, call.span)
        if result.form == "built":
            self._made(result, result_type, call.span)
        for operand in call.args:
            if isinstance(operand, ops.Move | ops.Copy) and result.form == "made":
                self._fill(frame.lent.get(operand.place.local), result)
        frame.store(call.destination, result, call.span)

    def _through_pointer(self, code: Expr, args: tuple[Expr, ...], span: Span) -> Expr:
        """A function in a field that can free is taken for a destructor where a `Drop` calls it."""
        result = self._result("", (code, *args))
        if code.form == "field" and code.parts[0].name == GOOD:
            code = code.parts[0].parts[0]
        frame, slot = self._frame, self._semantics.slots.get(code)
        if args and slot and any(map(self._evaluator.may_free, self._semantics.targets.stored_in(slot))):
            firm = self._program.declaration(frame.function).is_drop
            frame.emit("block", str(code.name), (plain(args[0]),), span, label=ANY_BLOCK, firm=firm)
        else:
            frame.emit("other", "", args, span, result=result, unsure=True)
        return result

    def _fill(self, local: int | None, call: Expr) -> None:
        """A plain local that a call borrows is an out-parameter. An owner or an iterator stays itself."""
        frame = self._frame
        if local is not None and frame.locals.get(local, NOTHING).form in ("constant", "read", "filled"):
            frame.locals[local] = expr("filled", frame.body.locals[local].name or "", call)

    def _named(
        self, callee: ops.FnRef, args: tuple[Expr, ...], types: list[Type], result_type: Type, span: Span
    ) -> Expr:
        frame, semantics, name, primitive = (
            self._frame,
            self._semantics,
            call_name(callee),
            describe(callee).effect,
        )
        if primitive is Effect.DROP:
            self.drop(args[0], types[0], span)
            return NOTHING
        if frees := list(semantics.frees(callee, args, types, result_type, frame.function)):
            result = expr("owner", self._result(name, args).name, frees[0].pointer)
            bounds = frame.bounds or _slice_bounds(frees[0].pointer)
            for free in frees:
                details = {"label": free.label, "firm": free.firm, "unsure": free.unsure, "bounds": bounds}
                frame.emit(free.kind, name, (free.pointer,), span, result=result, **details)
            return result
        if primitive in GIVING_UP:
            return self._give_up(callee, args, types, span)
        if primitive in (Effect.READ, Effect.TRANSMUTE, Effect.REBUILD):
            return args[0]
        target = semantics.callees.of(callee).body
        if (
            target is None
            and is_std(callee.path)
            and (value := reading(self._evaluator.conditions, callee, args))
        ):
            return value
        if target is not None:
            return self._own(target, name, args, span)
        return self._unseen(callee, args, types, result_type, span)

    def _give_up(self, callee: ops.FnRef, args: tuple[Expr, ...], types: list[Type], span: Span) -> Expr:
        frame, name = self._frame, call_name(callee)
        for value in held(args[0]):
            frame.evaluation.forgotten[value] = frame.evaluation.forgotten.get(value, NEVER).otherwise(
                frame.reach
            )
        is_new = describe(callee).effect is Effect.RELEASE and args[0].form != "owner"
        result = self._result(callee.name, args) if is_new else plain(args[0])
        if (label := self._semantics.released(callee, types, frame.function)) is not None:
            kind: Kind = "release" if describe(callee).effect is Effect.RELEASE else "forget"
            frame.emit(kind, name, args, span, result=result, label=label, ty=types[0])
        return result

    def _own(self, target: Function, name: str, args: tuple[Expr, ...], span: Span) -> Expr:
        last = target.id.rpartition("::")[2]
        result = self._result(last, args)
        if result.name == (last, 0) and self._evaluator.is_small(target):
            with suppress(MirError):
                result = self._evaluator.of(target, args).result
        self._frame.emit("call", name, args, span, result=result, callee=target)
        return result

    def _unseen(
        self, callee: ops.FnRef, args: tuple[Expr, ...], types: list[Type], result_type: Type, span: Span
    ) -> Expr:
        frame, name, primitive = self._frame, call_name(callee), describe(callee).effect
        label = self._semantics.released(callee, types, frame.function)
        advances = Tag.ADVANCES in describe(callee).tags
        # What returns a reference into its argument has not changed it.
        borrows = advances or (any(map(_is_exclusive, types)) and not any(map(_is_view, parts(result_type))))
        is_known = (
            is_std(callee.path) and not modules.sends(callee) and callee.trait not in modules.CALLING_TRAITS
        )
        if (
            is_known
            and not borrows
            and primitive not in _WRITING
            and label is None
            and not modules.asks_the_world(callee)
        ):
            return (
                expr("read", callee.name, *map(plain, args))
                if not modules.is_constructor(callee)
                else self._new(name, args)
            )
        result = self._result(callee.name, args)
        if label is not None:
            frame.emit("release", name, args, span, result=result, label=label)
        keeps = advances or modules.takes_nothing_out(callee)
        details = {
            "result": result,
            "keeps_content": keeps,
            "foreign": self._semantics.callees.of(callee).is_foreign,
        }
        frame.emit("write" if is_known else "other", name, args, span, **details)
        return result

    def _new(self, name: str, args: tuple[Expr, ...]) -> Expr:
        """A container of std's holds what it is made of."""
        return expr("varying", name, self._result(name, args), *args)

    def _result(self, name: str, args: tuple[Expr, ...]) -> Expr:
        self._repeats[name, args] += 1
        return expr("made", (name, self._repeats[name, args] - 1), *args)

    def drop(self, value: Expr, ty: Type, span: Span) -> None:
        frame = self._frame
        frame.evaluation.dropped |= held(value)
        if value.form != "owner" and self._semantics.needs_drop(ty, frame.function):
            frame.emit("drop", label_of(ty), (value,), span, ty=ty, label=label_of(ty))

    def finish(self) -> None:
        evaluation = self._frame.evaluation
        called = {event for value in self._called for event in self._handed_on.get(value, ())}
        evaluation.events = [event for event in evaluation.events if event not in called]
        guards = {guard.pointer for guard in self._guards}
        evaluation.events = [
            replace(e, firm=True) if e.kind == "drop" and e.pointer in guards else e
            for e in evaluation.events
        ]
        for guard in self._guards:
            if guard.pointer in evaluation.dropped or guard.pointer in evaluation.forgotten:
                evaluation.events.append(replace(guard, firm=True, unwinding=True))
            else:
                evaluation.events.append(guard)


def _is_exclusive(ty: Type) -> bool:
    return isinstance(ty, Pointer) and ty.mutable and not ty.raw


def _is_view(ty: Type) -> bool:
    return is_reference(ty) or std.is_mutable_view(name_of(ty))


def _slice_bounds(pointer: Expr) -> tuple[Expr, Expr] | None:
    is_slice = pointer.form == "read" and pointer.name in _SLICES and len(pointer.parts) == 2
    return (ZERO, pointer.parts[1]) if is_slice else None
