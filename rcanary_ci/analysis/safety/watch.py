"""A run that notes each free, each later use, and each pointer that leaves the model.

The check for leaks resolves doubt in favour of "freed" and "borrowed". Here doubt goes the other way. All
of it is done by overriding the interpreter, so a scan that proves nothing pays nothing.
"""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.execution import statements
from rcanary_ci.analysis.execution.access import items, scalar, type_of
from rcanary_ci.analysis.execution.contents import each_once, inner_values
from rcanary_ci.analysis.execution.escapes import pointers_in
from rcanary_ci.analysis.execution.interpreter import Exits, Pending
from rcanary_ci.analysis.execution.ledger import Frame
from rcanary_ci.analysis.execution.machine import Call, Environment, Model
from rcanary_ci.analysis.execution.values import Lazy, Obj, ObjectKind, Origin, Owner, Scalar, Targets, Value
from rcanary_ci.analysis.logic.terms import FALSE, TRUE, Term, all_of, both
from rcanary_ci.analysis.safety import trust, views
from rcanary_ci.analysis.safety.log import Allocation, Hazard, Rebuild, Thing, with_parents
from rcanary_ci.analysis.safety.thorough import Thorough
from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.fields import type_of_place
from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE, is_abstract, is_std, name_of, parts, peel
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Primitive, Type
from rcanary_ci.span import Span

Lines = frozenset[tuple[str, int]]


class Watch(Thorough):
    """`edited` are the lines of the repair. What they free, or give an owner to, is watched."""

    def __init__(self, environment: Environment, edited: Lines, forced: frozenset[int]) -> None:
        super().__init__(environment, forced)
        self.passed_over: set[Function] = set()
        self._edited = edited
        self._models, self.find_model = self.find_model, self._watched_model
        self.views = views.Views(self)
        # What the result of the call in hand may borrow from.
        self._flowing: views.Borrows = {}
        self._assignments: dict[Frame, Iterator[ops.Assign]] = {}
        self._followed = False
        self._step = 0
        self._dropped_in: dict[Origin, int] = {}
        # The depth of the frame in which one of the repair's frees is under way.
        self._freeing: int | None = None

    def raise_flag(self, key: Hashable, guard: Term) -> None:
        """The run itself is not told of a free, or it would pass over the second."""
        if not isinstance(key, Obj | Origin) or self.job.rehearsing:
            super().raise_flag(key, guard)
            return
        if isinstance(key, Origin) and not self._is_droppable(key.ty):
            return
        # One drop reports a value that it cannot see into more than once.
        if not (isinstance(key, Origin) and self._dropped_in.get(key) == self._step):
            self._misuse(key, both(guard, self.log.frees.get(key, FALSE)), "it would be freed twice")
        if isinstance(key, Origin):
            self._dropped_in[key] = self._step
        elif key.shared:
            self.log.counts.setdefault(key.shared, {}).setdefault(key, self._here(guard))
            self._check_count(key, guard, new=False)
        self.log.add_free(key, self._here(guard))
        if self._freeing is not None:
            self._watch(key)

    def targets(self, pointer: Value, ty: Type = UNKNOWN_TYPE) -> Targets:
        targets = super().targets(pointer, ty)
        self._use_targets(targets)
        return targets

    def write(self, targets: Targets, value: Value, ty: Type = UNKNOWN_TYPE) -> None:
        if self._in_new_destructor():
            own = [
                obj for frame in self.frames()[: -1 - (self._freeing or 0)] for obj in frame.locals.values()
            ]
            for guard, (obj, _) in targets:
                if obj.kind in ("static", "borrowed") or (
                    obj.kind == "local" and obj.name and obj not in own
                ):
                    self._hazard("a destructor that did not run before would change other state", guard)
        super().write(targets, value, ty)

    def hand_over(self, kind: ObjectKind, value: Value, to: str) -> Obj:
        self._leave_model(self._exposed([value]), self._here(), to, keeps=True)
        return super().hand_over(kind, value, to)

    def invoke(self, function: Function, args: list[Value], callee: ops.FnRef | None = None) -> Value:
        try:
            result = super().invoke(function, args, callee)
        except limits.OverBudget:
            self._followed = False
            raise
        except Exception:
            self._followed = True
            raise
        self._followed = True
        return result

    def _run_block(self, frame: Frame, block: ops.Block, pending: Pending, exits: Exits) -> None:
        self._assignments[frame] = (each for each in block.statements if isinstance(each, ops.Assign))
        if block is frame.body.blocks[0] and self._flowing:
            for number in range(1, frame.body.arg_count + 1):
                self.views.assign(frame, ops.Place(number), self._flowing)
        super()._run_block(frame, block, pending, exits)
        if isinstance(block.terminator, ops.Exit) and block.terminator.kind == "return":
            views.add(self._flowing, self.views.read(frame, [ops.Place(0)]))

    def _assign(self, frame: Frame, place: ops.Place, value: Value) -> None:
        if self._is_new_variable(frame, place) and trust.is_dropped(
            self.types, frame.body.locals[place.local].ty
        ):
            for thing in _owned(value):
                self._watch(thing)
        if isinstance(value, Scalar) and isinstance(type_of_place(frame.body, place), Primitive):
            # Arithmetic and text can carry an address where the run does not follow.
            self._leave_model([to.obj for _, to in value.targets], self._here(), "an integer", keeps=True)
        statement = next(self._assignments[frame], None)
        if self.views or self._flowing:
            borrows = self._use_views(frame, statement.value) if statement else self._flowing
            self.views.assign(frame, place, borrows)
        super()._assign(frame, place, value)

    def _fallible(self, frame: Frame, terminator: ops.Call | ops.Drop | ops.Assert, pending: Pending) -> None:
        self._step += 1
        # Equal calls give equal values, but each its own allocation.
        self.pure_results = {
            key: v for key, v in self.pure_results.items() if not self._is_droppable(type_of(v))
        }
        proceed = partial(super()._fallible, frame, terminator, pending)
        if isinstance(terminator, ops.Drop):
            place = terminator.place
            named = frame.body.locals[place.local].name and not place.projections
            new = self._is_new_variable(frame, place) if named else self._is_edited(terminator.span)
            with self._new_free(type_of_place(frame.body, place) if new else None):
                proceed()
        elif isinstance(terminator, ops.Call):
            outer, self._flowing = self._flowing, self._use_views(frame, terminator) if self.views else {}
            try:
                with self._calling(frame, terminator):
                    proceed()
            finally:
                self._flowing = outer
        else:
            proceed()

    @contextmanager
    def _calling(self, frame: Frame, terminator: ops.Call) -> Iterator[None]:
        """Whatever neither a model nor a body stood for has left the model."""
        callee = terminator.callee if isinstance(terminator.callee, ops.FnRef) else None
        operands = [statements.operand(self, frame, _copied(arg)) for arg in terminator.args]
        call = Call(callee, [value for value, _ in operands], [ty for _, ty in operands], UNKNOWN_TYPE)
        if callee and is_std(callee.path) and self.program.resolve(callee) is None and not callee.trait:
            yield
            return
        here, exposed, followed = self._here(), self._exposed(call.args), self._followed
        gone = {obj: self.log.gone(obj) for obj in exposed}
        frees = self.pairs.destructor(callee) if callee and self.program.is_foreign(callee) else None
        if frees and self._is_edited(terminator.span):
            self._rebuilds(scalar(*operands[frees.argument]), trust.owner_in_c(frees.name))
        self._followed, cuts = False, self.cuts
        exposed.update(dict.fromkeys(self._flowing))
        try:
            yield
        finally:
            for obj in exposed if self.cuts > cuts and not self._followed else ():
                deep = Hazard(here, "it goes into a recursion that is too deep to follow", terminator.span)
                self.log.misuses.setdefault(obj, []).append(deep)
            if not self._followed or (callee and trust.has_unseen_impls(self.program, callee)):
                keeps = not frees and trust.may_keep(self, call)
                self._leave_model(exposed, here, call.label, keeps=keeps, gone=gone)
                if callee:
                    self.passed_over.update(self.program.implementations(callee))
                if keeps and self._in_new_destructor():
                    reason = f"a destructor that did not run before would call {call.label}"
                    self.log.hazards.append(Hazard(here, reason, terminator.span))
            self._followed = followed

    def _watched_model(self, callee: ops.FnRef) -> Model:
        return lambda _, call: self._call_std(callee, call)

    def _call_std(self, callee: ops.FnRef, call: Call) -> Value | None:
        model, here, new = self._models(callee), self._here(), self._is_edited(self.span)
        exposed = self._exposed(call.args) if model is None or callee.name == "spawn" else {}
        for arg in call.args:
            self._use_targets(arg.targets if isinstance(arg, Scalar) else ())
        if new and (owner := trust.rebuilt_owner(callee, call)):
            self._rebuilds(scalar(call.args[0], call.types[0]), owner)
        if (made := trust.made_from_nothing(callee, call)) and any(map(self._is_droppable, parts(made))):
            self._hazard(f"what {call.label} gives may be dropped before it is initialised")
        if callee.name == "spawn":  # The model runs a thread to its end at once.
            self._leave_model(exposed, here, "another thread", keeps=True)
        frames = len(self._assignments)
        with self._new_free(trust.dropped_type(callee, call) if new else None):
            result = model(self, call) if model else None
        if result is None:
            exposed = self._exposed(call.args) | dict.fromkeys(self._flowing)
            self._leave_model(exposed, here, call.label, keeps=trust.may_keep(self, call))
            views.add(
                self._flowing, {obj: TRUE for obj in exposed if obj.kind not in ("local", "static", "code")}
            )
        for arg, ty in (
            zip(call.args, call.types, strict=True) if self._flowing and len(call.args) > 1 else ()
        ):
            if trust.can_store(ty):
                self.views.store(arg, self._flowing)
        if result is None:
            if callee.trait is None:
                self._followed = True
            return None
        if callee.trait and callee.trait.startswith("std::ops::Fn") and len(self._assignments) == frames:
            self.log.callbacks.append(Hazard(here, "a callback may replace it while it is in use", self.span))
        self._followed = True
        self._note_result(callee, call, result, new=new)
        return result

    def _note_result(self, callee: ops.FnRef, call: Call, result: Value, *, new: bool) -> None:
        if owner := trust.released_owner(callee, call):
            pointer = scalar(result, call.result)
            for _, address in pointer.targets:
                self.log.allocations[address.obj] = Allocation(pointer.term, owner)
        elif callee.name == "load" and "atomic" in callee.path:
            self.log.peeked.append((scalar(result, call.result), self.span))
        if name_of(peel(call.result)) in std.COUNTED:
            for guard, count in items(result):
                self.log.add_count(count, self._here(guard))
                self._check_count(count, guard, new=new)
        if new and trust.rebuilt_owner(callee, call) and isinstance(result, Owner):
            self._require_only_memory(call.result)
            for thing in _owned(result):
                self._watch(thing)

    def _check_count(self, count: Obj, guard: Term, *, new: bool) -> None:
        """Old code does it too, if the repair lends a pointer that used to come with a count."""
        if count.is_lent and count.memory.kind != "raw":
            reason = "it would give back a count that nothing took"
            if new:
                self._hazard(reason, guard)
            self._misuse(count.memory, guard, reason)

    def _rebuilds(self, pointer: Scalar, owner: Type) -> None:
        if not self.job.rehearsing:
            self.log.rebuilds.append(Rebuild(self._here(), pointer, owner, self.span))
            for _, address in pointer.targets:
                self._watch(address.obj)

    @contextmanager
    def _new_free(self, ty: Type | None) -> Iterator[None]:
        outer = self._freeing
        if ty is not None and outer is None and not self.job.rehearsing:
            self._require_only_memory(ty)
            self._freeing = self.depth
        try:
            yield
        finally:
            self._freeing = outer

    def _require_only_memory(self, ty: Type) -> None:
        if resource := trust.other_resource(self.program, ty):
            self._hazard(f"dropping a `{show_type(resource)}` may do more than free memory")

    def _is_droppable(self, ty: Type) -> bool:
        return is_abstract(ty) or trust.is_dropped(self.types, ty)

    def _in_new_destructor(self) -> bool:
        return self._freeing is not None and self.depth > self._freeing

    def _is_edited(self, span: Span) -> bool:
        return (span.path, span.line) in self._edited or (span.path, span.end_line) in self._edited

    def _is_new_variable(self, frame: Frame, place: ops.Place) -> bool:
        local = frame.body.locals[place.local]
        return bool(local.name) and not place.projections and self._is_edited(local.span)

    def _watch(self, thing: Thing) -> None:
        self.log.watched[thing] = None
        if isinstance(thing, Obj):
            self.log.watched[thing.memory] = None

    def _exposed(self, values: Iterable[Value]) -> dict[Obj, None]:
        """What a callee can reach through pointers. The owners that it is given are its own."""
        values = list(values)
        pointers = [pointer for value in values for pointer in pointers_in(self, value)]
        return dict.fromkeys(self.reachable(pointers) | {item.memory for item in self.released_in(values)})

    def _leave_model(
        self, exposed: Iterable[Obj], here: Term, to: str, *, keeps: bool, gone: dict[Obj, Term] | None = None
    ) -> None:
        for obj in () if self.job.rehearsing else exposed:
            freed = self.log.gone(obj) if gone is None else gone.get(obj, FALSE)
            if freed is not FALSE:
                use = Hazard(both(here, freed), f"{to} would get it after it is freed", self.span)
                self.log.misuses.setdefault(obj, []).append(use)
            if keeps:
                self.log.kept.setdefault(obj, []).append(
                    Hazard(here, f"{to} may keep the pointer", self.span)
                )

    def _use_targets(self, targets: Targets) -> None:
        for guard, (obj, _) in targets if self.log.frees else ():
            # A pointer out of an unmodelled call may lead into any of its arguments.
            behind = self.reachable(obj.content.holds) if obj.content and obj.content.holds else ()
            for each in (*with_parents(obj), *behind):
                self._misuse(each, both(guard, self.log.gone(each)), "it would be used after it is freed")

    def _use_views(self, frame: Frame, value: ops.Rvalue | ops.Call) -> views.Borrows:
        borrows = self.views.read(frame, views.places_read(value))
        for obj, guard in borrows.items():
            self._misuse(obj, both(guard, self.log.gone(obj)), "it would be used after it is freed")
        return borrows

    def _misuse(self, thing: Thing, guard: Term, reason: str) -> None:
        if guard is not FALSE and not self.job.rehearsing:
            self.log.misuses.setdefault(thing, []).append(Hazard(self._here(guard), reason, self.span))

    def _hazard(self, reason: str, guard: Term = TRUE) -> None:
        if not self.job.rehearsing:
            self.log.hazards.append(Hazard(self._here(guard), reason, self.span))

    def _here(self, guard: Term = TRUE) -> Term:
        """The model drops a counted value with each count, and only the last one really does."""
        last = all_of(self.log.gone(memory) for memory in self.dropping if memory in self.log.counts)
        return both(self.state.path.term, both(guard, last))


def _copied(operand: ops.Operand) -> ops.Operand:
    return ops.Copy(operand.place) if isinstance(operand, ops.Move) else operand


def _owned(start: Value) -> Iterator[Thing]:
    work = [start]
    for value in each_once(work, set()):
        if isinstance(value, Owner):
            yield from (item for _, item in value.items)
        elif isinstance(value, Lazy):
            yield value.origin
            if name_of(peel(value.origin.ty)) in std.OWNERS:
                yield value.origin.item()
        else:
            work += inner_values(value)
