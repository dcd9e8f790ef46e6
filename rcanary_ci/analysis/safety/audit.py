"""Shows that no path uses or frees a value after the free that a repair adds.

The edited functions are run from an unknown state. What they free decides what else has to be shown:

- something that they allocated: nothing more;
- something that they were given: their callers are run too, up to where it was allocated;
- what they found in a field or a static: that place must own its pointer. This is shown by induction, since
  every function that can touch the place is run, and must leave it so.

Loops and recursion are unrolled as in any check. Whatever else cannot be decided is an objection.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass

from rcanary_ci.analysis.execution.activation import activate
from rcanary_ci.analysis.execution.machine import Environment
from rcanary_ci.analysis.execution.memory import Diverged
from rcanary_ci.analysis.execution.values import Origin
from rcanary_ci.analysis.facts.functions import outermost, short_name
from rcanary_ci.analysis.limits import OverBudget
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.solver import Solver
from rcanary_ci.analysis.logic.terms import FALSE, ZERO, Term, any_of, both, either, negate
from rcanary_ci.analysis.safety import trust
from rcanary_ci.analysis.safety.hazards import Ownership, Run
from rcanary_ci.analysis.safety.log import Hazard, Rebuild
from rcanary_ci.analysis.safety.places import Place, place_of
from rcanary_ci.analysis.safety.sealing import why_emptied, why_unsealed
from rcanary_ci.analysis.safety.watch import Lines, Watch
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import is_abstract, is_raw_pointer, name_of, parts
from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.flow import operands
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import UNIT, Adt
from rcanary_ci.span import Span

MOST_FUNCTIONS = 60
_STEPS_AFTERWARDS = 10_000
_RECURSION_LIMIT = 6_000


class Unsafe(Exception):
    """The repair is harmful, or could not be shown not to be."""

    def __init__(self, reason: str, span: Span | None = None) -> None:
        super().__init__(f"{reason} ({span.path}:{span.line})" if span and span.path else reason)


@dataclass(frozen=True, slots=True)
class Proof:
    """It holds if some things do that MIR does not show.

    Its `types` and `statics` must have no users that the build left out.
    The `statics` must be private and start empty. What the `lenders` return must borrow from `self`.
    """

    functions: tuple[Function, ...]
    types: tuple[str, ...]
    statics: tuple[str, ...]
    lenders: tuple[Function, ...]


def audit(environment: Environment, edited: Lines, *, restores: bool = False) -> Proof:
    """Raises `Unsafe`.

    If the edit `restores` its functions to what they are in the base, outside code owes them what it did.
    """
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _RECURSION_LIMIT))
    try:
        with terms.separate_terms():
            return _Audit(environment, edited, restores).prove()
    except (OverBudget, RecursionError):
        raise Unsafe("its proof is past the budget") from None
    except (MirError, Diverged):
        raise Unsafe("a function that its proof needs cannot be run") from None
    finally:
        sys.setrecursionlimit(limit)


class _Audit:
    def __init__(self, environment: Environment, edited: Lines, restores: bool) -> None:
        self._environment = environment
        self._program = environment.types.program
        self._edited = edited
        self._restored = set(self._edited_functions()) if restores else set()
        self._runs: dict[Function, Run] = {}
        self._places: dict[Place, Ownership] = {}
        # The functions whose frees are only right for what their callers give them.
        self._in_context: set[Function] = set()

    def prove(self) -> Proof:
        waiting = list(self._edited_functions())
        while waiting:
            function = waiting.pop(0)
            if function not in self._runs and not self._is_run_by_parent(function):
                waiting += self._needs(self._run(function))
        if not any(
            thing in run.machine.log.frees for run in self._runs.values() for thing in run.machine.log.watched
        ):
            raise Unsafe("no path reaches its free")
        for run in self._runs.values():
            self._check(run)
        return Proof(
            tuple(self._runs),
            tuple(
                place.owner for place in self._places if isinstance(place, Slot) and self._is_owning(place)
            ),
            tuple(place for place in self._places if isinstance(place, str)),
            tuple(f for f, run in self._runs.items() if self._places and any(run.loans(self._places))),
        )

    def _edited_functions(self) -> Iterator[Function]:
        """Each edited line's innermost function, and the one around a closure that begins or ends there."""
        for path, line in sorted(self._edited):
            around = [
                f
                for f in self._program.functions()
                if f.span.path == path and f.span.line <= line <= f.span.end_line
            ]
            inside = {f.parent for f in around if f.span.line < line < f.span.end_line}
            yield from (f for f in around if f.id not in inside)

    def _is_run_by_parent(self, closure: Function) -> bool:
        parent = self._runs.get(outermost(self._program, closure)) if closure.parent else None
        return (
            parent is not None
            and closure in parent.machine.visited
            and closure not in parent.machine.passed_over
        )

    def _run(self, function: Function) -> Run:
        if len(self._runs) == MOST_FUNCTIONS:
            raise Unsafe(f"its proof needs more than {MOST_FUNCTIONS} functions")
        run = self._watch(function, frozenset())
        if forced := run.machine.left_for_later_iterations():
            run = self._watch(function, forced)
        run.machine.grant(_STEPS_AFTERWARDS)
        self._runs[function] = run
        return run

    def _watch(self, function: Function, forced: frozenset[int]) -> Run:
        machine = Watch(self._environment, self._edited, forced)
        return Run(machine, activate(machine, function))

    def _needs(self, run: Run) -> list[Function]:
        """The other functions that have a say in what this one frees."""
        function, log = run.call.function, run.machine.log
        needed = [user for rebuild in log.rebuilds for user in self._assume_ownership(run, rebuild)]
        for source, target in list(run.transfers(self._places)):
            if not self._is_owning(source):  # As from a node's `next` to the list's head.
                self._places[source] = self._places[target]
                needed += self._users(source)
        freed = (thing for thing in log.watched if thing in log.frees)
        origins = [
            origin for thing in freed if (origin := thing if isinstance(thing, Origin) else thing.holder)
        ]
        for place in dict.fromkeys(place_of(origin) for origin in origins):
            if isinstance(place, Slot) and place not in self._places:
                self._places[place] = Ownership(None)
                needed += self._pointing_users(place)
        given = any(o.root.kind == "argument" and not self._is_owning(place_of(o)) for o in origins)
        may_store = self._is_private(function) and any(map(is_raw_pointer, run.call.arg_types))
        if (given and not run.is_destructor) or (may_store and any(map(self._is_owning, self._places))):
            self._in_context.add(function)
            needed += self._program.callers(function)
            if function.kind == "coroutine":
                needed += self._program.callers(outermost(self._program, function))
        return needed

    def _is_owning(self, place: Place | None) -> bool:
        return place is not None and place in self._places and self._places[place].owner is not None

    def _pointing_users(self, field: Slot) -> Iterator[Function]:
        """The borrow checker answers for those that use a field without a raw pointer."""
        if reason := why_emptied(self._program, field, self._edited):
            raise Unsafe(reason)
        for user in self._program.using_type(field.owner):
            body = self._program.body(user)
            transmutes = any(isinstance(each, FnRef) and each.name == "transmute" for each in operands(body))
            if transmutes or any(is_raw_pointer(local.ty) for local in body.locals):
                yield outermost(self._program, user)

    def _assume_ownership(self, run: Run, rebuild: Rebuild) -> Iterator[Function]:
        for guard, (obj, _) in rebuild.pointer.targets:
            place = None if obj in run.machine.log.allocations else place_of(obj.holder)
            if place is None:
                continue
            declared = (
                UNIT
                if isinstance(place, str)
                else self._environment.types.field_type(Adt(place.owner), place)
            )
            if any(map(is_abstract, parts(rebuild.owner))) and not any(map(is_abstract, parts(declared))):
                raise Unsafe("the old pointer may be to a value of another type", rebuild.span)
            null = both(both(rebuild.condition, guard), terms.equal(rebuild.pointer.term, ZERO))
            shared = not self._is_in_destructor(rebuild.span) and self._is_shared(place)
            takes_null = rebuild.owner == trust.owner_in_c("free") or not self._possible(null)
            new = Ownership(rebuild.owner, takes_null, shared)
            old = self._places.get(place)
            if old is None or old.owner is None:
                self._places[place] = new
                yield from self._users(place)
            else:
                self._places[place] = Ownership(
                    old.owner, old.may_be_null and new.may_be_null, old.shared or shared
                )

    def _is_in_destructor(self, span: Span) -> bool:
        return any(run.is_destructor and f.span.contains(span) for f, run in self._runs.items())

    def _is_shared(self, place: Place) -> bool:
        if isinstance(place, str):
            return True
        ty = self._environment.types.field_type(Adt(place.owner), place)
        return any(
            word in name_of(part) for part in parts(ty) for word in ("Cell", "Atomic", "Mutex", "Lock")
        )

    def _users(self, place: Place) -> list[Function]:
        if isinstance(place, str):
            users = self._program.using_static(place)
        else:
            users = self._program.using_type(place.owner)
            if reason := why_unsealed(self._program, place):
                raise Unsafe(reason)
        return [
            each
            for user in users
            for each in (outermost(self._program, user), user)
            if each.kind not in ("const", "static")
        ]

    def _check(self, run: Run) -> None:
        for function in run.machine.passed_over & self._in_context:
            raise Unsafe(f"`{short_name(self._program, function)}` is too large to follow from its caller")
        function = run.call.function
        if function in self._in_context:
            followed = self._followed_from_callers(function)
            is_closed = bool(followed) and self._is_private(function)
            run.trusts_callers = all(followed) and (is_closed or function in self._restored)
        hazards = [*self._wild_frees(run), *run.misuses(), *run.dangling()]
        hazards += run.broken_ownership(self._places) if self._places else ()
        by_reason: dict[tuple[str, Span], Term] = {}
        for condition, reason, span in hazards:
            by_reason[reason, span] = either(by_reason.get((reason, span), FALSE), condition)
        if self._possible(any_of(by_reason.values())):
            raise Unsafe(*next(key for key, condition in by_reason.items() if self._possible(condition)))

    def _wild_frees(self, run: Run) -> Iterator[Hazard]:
        for condition, pointer, owner, span in run.machine.log.rebuilds:
            valid = run.is_allocation(pointer, owner, self._places)
            if owner == trust.owner_in_c("free"):
                valid = either(valid, terms.equal(pointer.term, ZERO))
            yield Hazard(
                both(condition, negate(valid)), "it could free a pointer that is not that allocation", span
            )

    def _is_private(self, function: Function) -> bool:
        declared = self._program.declaration(function)
        return bool(function.parent) or not (declared.public or declared.exported or declared.abi != "Rust")

    def _followed_from_callers(self, function: Function) -> list[bool]:
        callers = [
            self._runs.get(caller) or self._runs.get(outermost(self._program, caller))
            for caller in self._program.callers(function)
            if caller is not function
        ]
        return [run is not None and function in run.machine.visited for run in callers]

    def _possible(self, condition: Term) -> bool:
        return condition is not FALSE and Solver().possible("can the repair do harm?", [{"harm": condition}])
