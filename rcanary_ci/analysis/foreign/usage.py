"""What the program does with the pointers of foreign functions, through its helpers and its types."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.foreign.flows import Argument, Flows, Invocation, Output, Passed, Returned, Source
from rcanary_ci.analysis.reads import memo
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import is_raw_pointer, name_of, parts
from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import Pointer, Type
from rcanary_ci.mir.program import Program


class Reached(NamedTuple):
    """A foreign call that gets the pointer. It is `optional` if a flag decides whether it is made."""

    callee: FnRef
    argument: int
    function: Function
    optional: bool


@dataclass(slots=True)
class Trail:
    """All that may become of one pointer. It `leaves` if the trail ends at code that was not followed.

    `fields` does not have those of values that are then forgotten, which only borrow the pointer.
    """

    calls: list[Reached] = field(default_factory=list)
    fields: list[Slot] = field(default_factory=list)
    leaves: bool = False
    is_read: bool = False


class _Caller(NamedTuple):
    function: Function
    use: Passed


class Usage:
    """Bodies are read only when a question leads to them."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.flows = memo(self._flows)
        self.symbol = memo(self._symbol)
        self.calls_of = memo(self._calls_of)
        self.trail = memo(self._trail)
        self.in_drop = memo(self._in_drop)

    def _flows(self, function: Function) -> Flows | None:
        try:
            return Flows(self._program.body(function))
        except MirError:
            return None

    def _symbol(self, callee: FnRef) -> str | None:
        """The foreign function that a call amounts to. `-sys` crates write C's macros as Rust functions."""
        if self._program.is_foreign(callee):
            return callee.name
        body = self._program.resolve(callee) if callee.self_type is None else None
        if body is None or self._program.is_own(body) or not self._program.declaration(body).unsafe:
            return None
        flows, sites = self.flows(body), self._sites(body)
        if flows is None or callee.signature is None or len(sites) != 1:
            return None
        inner = sites[0].callee
        pointers = [Argument(n) for n, ty in enumerate(callee.signature.params) if is_raw_pointer(ty)]
        passed = all(any(isinstance(use, Passed) for use in flows.uses[each]) for each in pointers)
        returned = not is_raw_pointer(callee.signature.result) or Returned() in flows.uses[Output(sites[0])]
        is_foreign = isinstance(inner, FnRef) and self._program.is_foreign(inner)
        return inner.name if isinstance(inner, FnRef) and is_foreign and passed and returned else None

    def _foreign_at(self, site: Invocation) -> FnRef | None:
        return site.callee if isinstance(site.callee, FnRef) and self.symbol(site.callee) else None

    def _sites(self, function: Function) -> list[Invocation]:
        flows = self.flows(function)
        return list(flows.sites) if flows else []

    def _calls_of(self, name: str) -> Sequence[tuple[Function, Invocation]]:
        """The calls of the foreign function of that name."""
        return [
            (function, site)
            for function in self._program.naming([name])
            for site in self._sites(function)
            if isinstance(site.callee, FnRef) and site.callee.name == name and self.symbol(site.callee)
        ]

    def given_to(self, name: str, argument: int) -> Iterator[tuple[Function, Source]]:
        """Where that argument of a foreign function comes from, at each of its calls."""
        for function, site in self.calls_of(name):
            flows = self.flows(function)
            for source in list(flows.sources[Passed(site, argument)]) if flows else ():
                yield function, source
                yield from ((function, each) for each in self._fields_returned(source))

    def comes_before(self, first: str, second: str, argument: int) -> bool:
        """Whether one pointer goes to the first foreign function, and then to the second."""
        for function, source in self.given_to(first, argument):
            calls = self.trail(function, source).calls
            if isinstance(source, Slot) and self.leaves_to_drop(function, source):
                calls = [*calls, *(call for call in self.in_drop(source).calls if not call.optional)]
            names = [call.callee.name for call in calls]
            if first in names and second in names[names.index(first) :]:
                return True
        return False

    def leaves_to_drop(self, function: Function, slot: Slot) -> bool:
        """Whether the function is a safe method that leaves the pointer in the field, for the `Drop`."""
        flows, declaration = self.flows(function), self._program.declaration(function)
        if flows is None or declaration.unsafe or declaration.is_drop or function.kind != "fn":
            return False
        return not flows.forgotten and self._only_reads(function, slot.owner)

    def _only_reads(self, function: Function, owner: str) -> bool:
        """The function cannot change the value by a store, through std's `take`, or in another method."""
        body = self._program.body(function)
        lent = (local.ty for local in body.locals[body.arg_count + 1 :])
        flows = self.flows(function)
        changes = flows is None or any(each.owner == owner for each in flows.assigned)
        return not changes and not any(isinstance(ty, Pointer) and ty.mutable and not ty.raw for ty in lent)

    def puts_back(self, name: str) -> bool:
        """Whether the foreign function is given fields first, and its result always goes to that field."""
        verdicts = [
            source in flows.uses[Output(site)]
            for function, site in self.calls_of(name)
            if (flows := self.flows(function))
            for source in list(flows.sources[Passed(site, 0)])
            if isinstance(source, Slot)
        ]
        return bool(verdicts) and all(verdicts)

    def _fields_returned(self, source: Source) -> list[Slot]:
        body = self._body_at(source.site) if isinstance(source, Output) else None
        flows = self.flows(body) if body else None
        return [each for each in flows.sources[Returned()] if isinstance(each, Slot)] if flows else []

    def stored_in(self, slot: Slot) -> Iterator[FnRef]:
        """The foreign functions whose pointers the type's own methods put in that field."""
        for method in self._program.methods_of(slot.owner):
            for function in (method, *self._program.children(method)):
                flows = self.flows(function)
                for source in list(flows.uses) if flows else ():
                    callee = self._foreign_at(source.site) if isinstance(source, Output) else None
                    if callee and slot in self.trail(function, source).fields:
                        yield callee

    def _body_at(self, site: Invocation) -> Function | None:
        if isinstance(site.callee, str):
            return self._program.function(site.callee)
        return None if self.symbol(site.callee) else self._program.resolve(site.callee)

    def _trail(self, function: Function, source: Source) -> Trail:
        return self._follow([(function, source, ())])

    def _in_drop(self, slot: Slot) -> Trail:
        """What dropping a value does with one of its fields."""
        drop = self._program.drop_of(slot.owner)
        return self._follow(list(self._readers(drop, slot, ())) if drop else [], outwards=False)

    def _readers(
        self, function: Function, slot: Slot, stack: tuple[_Caller, ...]
    ) -> Iterator[tuple[Function, Source, tuple[_Caller, ...]]]:
        """The function and its callees, where they read the field."""
        flows = self.flows(function)
        if flows and slot in flows.uses:
            yield function, slot, stack
        for site in self._sites(function) if limits.FOREIGN_DEPTH.allows(len(stack) + 2) else ():
            body = self._body_at(site)
            signature = self._program.signature(body) if body else None
            if body and signature and (body.kind != "fn" or _mentions(signature.params, slot.owner)):
                yield from self._readers(body, slot, (*stack, _Caller(function, Passed(site, 0))))

    def _follow(
        self, work: list[tuple[Function, Source, tuple[_Caller, ...]]], *, outwards: bool = True
    ) -> Trail:
        trail, seen = Trail(), set(work)
        for function, source, stack in work:  # It grows on the way.
            flows = self.flows(function)
            if flows is None or not limits.FOREIGN_STEPS.allows(len(work)):
                trail.leaves = True
                continue
            trail.is_read |= source in flows.read
            following: list[tuple[Function, Source, tuple[_Caller, ...]]] = []
            for use in list(flows.uses[source]):
                if isinstance(use, Slot):
                    self._store(trail, use, function, stack)
                elif isinstance(use, Passed):
                    following += self._pass(trail, _Caller(function, use), stack)
                elif stack:
                    following.append(
                        (stack[-1].function, Output(stack[-1].use.site, use.position), stack[:-1])
                    )
                elif outwards:
                    callers = self._calls_to(function)
                    trail.leaves |= not callers or not limits.FOREIGN_CALLERS.allows(len(callers))
                    following += [
                        (f, Output(site, use.position), ())
                        for f, site in limits.FOREIGN_CALLERS.first(callers)
                    ]
            work += [step for step in following if step not in seen]
            seen.update(following)
        return trail

    def _calls_to(self, function: Function) -> list[tuple[Function, Invocation]]:
        callers = (caller for caller in self._program.callers(function) if caller.kind in ("fn", "closure"))
        return [(f, site) for f in callers for site in self._sites(f) if self._body_at(site) is function]

    def _store(self, trail: Trail, slot: Slot, function: Function, stack: tuple[_Caller, ...]) -> None:
        running = filter(None, map(self.flows, (function, *(caller.function for caller in stack))))
        if any(slot.owner in flows.forgotten for flows in running):
            trail.leaves = True
        elif slot not in trail.fields:
            trail.fields.append(slot)

    def _pass(
        self, trail: Trail, call: _Caller, stack: tuple[_Caller, ...]
    ) -> Iterator[tuple[Function, Source, tuple[_Caller, ...]]]:
        callee, number = call.use.site.callee, call.use.number
        body = self._body_at(call.use.site)
        if body and limits.FOREIGN_DEPTH.allows(len(stack) + 1):
            yield body, Argument(number), (*stack, call)
        elif isinstance(callee, FnRef) and self.symbol(callee):
            flags = ((self.flows(each.function), each.use) for each in (*stack, call))
            optional = any(flows and flows.is_optional(use) for flows, use in flags)
            trail.calls.append(Reached(callee, number, call.function, optional))
        elif (
            isinstance(callee, FnRef) and callee.signature and name_of(callee.signature.result) == callee.path
        ):
            self._store(trail, Slot(callee.path, "", number), call.function, stack)  # As in `.map(Wrapper)`.
        else:
            trail.leaves = True


def _mentions(types: Sequence[Type], type_name: str) -> bool:
    return any(name_of(part) == type_name for ty in types for part in parts(ty))
