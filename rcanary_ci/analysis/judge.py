"""Gives each source of one function its verdict, by putting the function through its trials."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from itertools import islice

from rcanary_ci.analysis import explain, terms
from rcanary_ci.analysis import std_types as std
from rcanary_ci.analysis.access import scalar
from rcanary_ci.analysis.budget import OverBudget
from rcanary_ci.analysis.entries import source_calls
from rcanary_ci.analysis.keepers import Keeper, Keeping, classify
from rcanary_ci.analysis.knowledge import Knowledge
from rcanary_ci.analysis.ledger import Happening, Release
from rcanary_ci.analysis.local_losses import is_untraceable, judge_loss
from rcanary_ci.analysis.losses import Loss, Questions
from rcanary_ci.analysis.models.variants import is_variant
from rcanary_ci.analysis.obligations import (
    Duty,
    duty_for,
    has_destructor_function,
    has_public_field,
    is_foreign_data,
    is_interface,
)
from rcanary_ci.analysis.outcome import Chain, Export, Exported, Outcome, Verdict
from rcanary_ci.analysis.repeats import Repeats
from rcanary_ci.analysis.shapes import first_argument, is_reference, name_of, parts, pointee
from rcanary_ci.analysis.solver import Solver, SolverGaveUp
from rcanary_ci.analysis.trials import Ending, Life, Trial
from rcanary_ci.analysis.values import Obj
from rcanary_ci.analysis.witness import last_of
from rcanary_ci.mir.items import Function
from rcanary_ci.mir.program import MirError
from rcanary_ci.mir.types import Adt, Dynamic, FnPointer, Param, Pointer, Type
from rcanary_ci.report.finding import Finding, Gap

_MOST_METHODS = 24
_MOST_CONSTRUCTORS = 3


def check_function(knowledge: Knowledge, function: Function, solver: Solver, exported: Exported) -> Outcome:
    """As in the paper's report filter, a caller answers only for what its helpers leave to it."""
    helpers = frozenset(knowledge.program.function(helper) for helper, _ in exported if helper)
    try:
        life = Life(knowledge, function, solver.allowance, helpers)
    except MirError as error:
        return Outcome(skipped=f"its MIR cannot be read: {error}")
    except OverBudget:
        return Outcome(skipped="it is past the size budget")
    name = knowledge.program.name(function)
    outcome = Outcome()
    for call in source_calls(knowledge, function):
        if id(call) not in life.machine.reached_calls:
            outcome.unreached.append(Gap(name, call.span, "no path within the model's bounds leads here"))
    judge = Judge(knowledge, solver, life)
    for chain in life.sources:
        exports = [exported.get((link.helper, chain[:n])) for n, link in enumerate(chain[1:], 1)]
        if not all(exports):
            continue
        try:
            verdict = judge.verdict(chain, frozenset(filter(None, exports)))
            outcome.verdicts[chain] = _unless_guessed(verdict, life.sources[chain])
        except (SolverGaveUp, OverBudget, RecursionError):
            outcome.verdicts[chain] = Verdict(unknown="its constraints are past the solver's budget")
    if any(verdict.finding for verdict in outcome.verdicts.values()):
        for verdict in outcome.verdicts.values():  # Callers would only see that fault's consequences.
            verdict.export = None if verdict.export is Export.OWNED else verdict.export
    return outcome


def _unless_guessed(verdict: Verdict, releases: list[Release]) -> Verdict:
    """Too little is known of a type that cannot be seen to say that some `Drop` misses it."""
    if verdict.finding and verdict.finding.rule == "proxy-type" and all(r.doubtful for r in releases):
        return Verdict(unknown="its type is defined out of the model's sight")
    return verdict


class Judge:
    def __init__(self, knowledge: Knowledge, solver: Solver, life: Life, *, built: bool = False) -> None:
        self._knowledge = knowledge
        self._program = knowledge.program
        self._solver = solver
        self._life = life
        self._function = life.function
        self._built = built
        # Several sources of a function usually end up in one value, which then has to be run only once.
        self._repeat = cache(life.repeat)
        self._call_method = cache(life.call_method)
        self._drop = cache(lambda trial, owners: life.drop(trial, list(owners)))
        self._from_constructors = cache(self._construct_receiver)

    def _questions(self, chain: Chain) -> Questions:
        name = f"{chain[-1].callee} at {chain[-1].span}"
        return Questions(self._solver, name, self._life.sources[chain])

    def verdict(self, chain: Chain, exports: frozenset[Export] = frozenset()) -> Verdict:
        """A value that a helper stored lies inside a data structure, whose invariants this function relies on."""
        life, ask = self._life, self._questions(chain)
        if loss := next(filter(None, map(ask.loss, [life.returned, *life.looping])), None):
            certain = ask.certain_loss(loss.trial) if exports - {Export.RETURNED} else loss
            if certain:
                return judge_loss(self._knowledge, ask, certain)
            if Export.OWNED not in exports:
                return Verdict(unknown="whether it is lost depends on state that the model does not know")
        if Export.OWNED in exports:
            return Verdict()
        verdict = Verdict()
        for trial in [life.returned] if life.returned else life.looping[-1:]:
            kept = [
                classify(life.machine, *held) for held in ask.holders(trial) if not _is_local(held[1].root)
            ]
            verdict = self._follow(chain, ask, trial, kept)
        if verdict.finding is None and not self._knowledge.is_main(self._function):
            # Code outside the model cannot have taken what the function goes on to free.
            freed = life.returned is not None and not ask.is_unowned(life.returned)
            cancelled, unwound = (t and replace(t, only_lent=freed) for t in (life.cancelled, life.unwound))
            if loss := ask.loss(cancelled):
                verdict.finding = explain.cancelled(self._knowledge, loss, self._cancelling_caller())
            elif (loss := ask.loss(unwound)) and not is_untraceable(loss.release):
                verdict.finding = explain.unwound(self._knowledge, loss)
        return verdict

    def _follow(self, chain: Chain, ask: Questions, trial: Trial, kept: list[Keeping]) -> Verdict:
        """The value outlives the call. Whoever keeps it decides what has to happen next."""
        by: dict[Keeper, list[Keeping]] = {}
        for keeping in kept:
            by.setdefault(keeping.keeper, []).append(keeping)
        if Keeper.ORIGINAL in by and len(by.keys() - {Keeper.ORIGINAL, Keeper.CALLER}) == 0:
            return Verdict()
        lends = any(map(is_reference, parts(self._life.first.result_type)))
        returned = Keeper.CALLER in by and not (lends and by.keys() & {Keeper.TYPE, Keeper.STATIC})
        if Keeper.STATIC in by and trial.ending is Ending.RETURN and not (returned or Keeper.TYPE in by):
            return self._in_static(chain, ask, trial, by[Keeper.STATIC][0], by)
        if Keeper.FINALIZER in by:
            return Verdict(self._failed_handoff(ask, trial, by[Keeper.FINALIZER][0]))
        if Keeper.TYPE in by and not returned and trial.ending is Ending.RETURN:
            return self._in_type(chain, ask, trial, by[Keeper.TYPE], by)
        if by.keys() & {Keeper.CALLER, Keeper.ARGUMENT, Keeper.TYPE}:
            return self._passed_on(chain, ask, trial, by)
        if by and (finding := self._lost_on_error(ask, trial, kept[0])):
            return Verdict(finding)
        return self._left_the_model(ask, trial, by)

    def _lost_on_error(self, ask: Questions, trial: Trial, keeping: Keeping) -> Finding | None:
        """It is taken back after the call whenever the function succeeds, so the callee only borrows it."""
        first = self._life.first
        success = {std.RESULT: "Ok", std.OPTION: "Some"}.get(name_of(first.result_type))
        root = keeping.holder.root
        if (
            success is None
            or root is None
            or root.kind not in ("escaped", "foreign")
            or trial is not self._life.returned
        ):
            return None
        succeeded = is_variant(trial.state.content(first.result), success)
        if ask.example(trial, keeping.release, succeeded=succeeded) or not ask.is_freed_where(
            trial, terms.both(succeeded, keeping.holder.guard)
        ):
            return None
        loss = ask.loss(replace(trial, only_lent=True))
        assumption = f"{root.name} only borrows it, as it does when the function succeeds"
        return (
            explain.lost_in_function(self._knowledge, loss, sometimes=True, assumption=assumption)
            if loss
            else None
        )

    def _passed_on(
        self, chain: Chain, ask: Questions, trial: Trial, by: dict[Keeper, list[Keeping]]
    ) -> Verdict:
        """The caller gets a pointer. If that leads to the value through a field, the field's type has duties."""
        passed = Verdict(export=Export.STORED if by.keys() == {Keeper.TYPE} else Export.RETURNED)
        kept = by.get(Keeper.CALLER, []) + by.get(Keeper.ARGUMENT, [])
        if trial.ending is not Ending.RETURN or not kept or not all(keeping.slots for keeping in kept):
            return passed
        slots = [slot for _, slot in kept[0].slots]
        if kept[0].root.kind != "result" and kept[0].slots[0][0].obj.kind != "heap":
            finding = self._overwritten(chain, ask, trial, only_if_seen=True)
            return Verdict(finding) if finding else passed
        owner = kept[0].slots[0][0].obj
        if owner.kind == "heap" and has_destructor_function(self._knowledge, slots[0].owner):
            loss = ask.certain_loss(self._drop(trial, (owner,)))
            if loss and duty_for(self._knowledge, slots) is Duty.NOBODY:
                return Verdict(explain.not_freed(self._knowledge, loss, slots))
        return passed

    def _left_the_model(self, ask: Questions, trial: Trial, by: dict[Keeper, list[Keeping]]) -> Verdict:
        for keeping in by.get(Keeper.UNKNOWN, ())[:1]:
            root = keeping.holder.root
            where = (
                f"goes to {root.name}" if root and root.kind == "escaped" else "is stored behind a pointer"
            )
            # A caller may know what the callback or the generic parameter is.
            known_to_callers = (
                len(keeping.release.sites) == 1
                and self._takes_code()
                and not is_interface(self._knowledge, self._function)
            )
            reason = f"it {where}, which the model does not follow"
            return Verdict(export=Export.STORED if known_to_callers else None, unknown=reason)
        for keeping in by.get(Keeper.FOREIGN, ())[:1]:
            if self._knowledge.summaries.is_rebuilt_elsewhere(keeping.release):
                return Verdict()
            loss = ask.example(trial, keeping.release, held=keeping.holder.guard)
            return Verdict(explain.handed_off(self._knowledge, loss, keeping.root) if loss else None)
        return Verdict()

    def _takes_code(self) -> bool:
        types = (part for ty in self._life.first.arg_types for part in parts(ty))
        return self._function.kind == "fn" and any(
            isinstance(ty, FnPointer | Param | Dynamic) for ty in types
        )

    def _failed_handoff(self, ask: Questions, trial: Trial, keeping: Keeping) -> Finding | None:
        """The function takes the foreign call's status for a failure, and still counts on the finalizer."""
        first, status = self._life.first, keeping.root.content
        if name_of(first.result_type) != std.RESULT or status is None or status.scalar is None:
            return None
        failed = is_variant(trial.state.content(first.result), "Err")
        zero = terms.equal(scalar(status.lazy).term, terms.ZERO)
        for answer in (terms.negate(zero), zero):
            held = terms.both(keeping.holder.guard, answer)
            if not ask.example(trial, keeping.release, held=held, succeeded=terms.negate(failed)) and (
                loss := ask.example(trial, keeping.release, held=held, failed=failed)
            ):
                return explain.failed_handoff(self._knowledge, loss, keeping.root)
        return None

    def _in_static(
        self, chain: Chain, ask: Questions, trial: Trial, keeping: Keeping, by: dict[Keeper, list[Keeping]]
    ) -> Verdict:
        if finding := self._overwritten(chain, ask, trial, static=True):
            return Verdict(finding)
        content = keeping.root.content
        name = str(content.root.name) if content else ""
        dropped = any(self._program.drop_of(slot.owner) for _, slot in keeping.slots)
        if by.keys() & {Keeper.FINALIZER} or dropped or self._knowledge.summaries.static_is_freed(name):
            return Verdict()
        loss = ask.example(trial, keeping.release, held=keeping.holder.guard)
        return Verdict(explain.parked(self._knowledge, loss, f"`{keeping.root.name}`") if loss else None)

    def _in_type(
        self, chain: Chain, ask: Questions, trial: Trial, kept: list[Keeping], by: dict[Keeper, list[Keeping]]
    ) -> Verdict:
        function = self._function
        in_argument = [keeping for keeping in kept if keeping.root.kind != "result"]
        if (in_argument and function.kind != "fn") or self._program.declaration(function).abi != "Rust":
            return Verdict(export=Export.STORED if in_argument else Export.RETURNED)
        owners = tuple(dict.fromkeys([self._life.first.result, *(keeping.root for keeping in kept)]))
        dropped = self._drop(trial, owners)
        if loss := ask.certain_loss(dropped):
            on_path = (k for k in kept if k.release is loss.release and loss.witness.holds(k.holder.guard))
            holding = (list(on_path) if kept[1:] else []) or kept[:1]
            # It is enough that one of the fields which hold it is looked after.
            verdicts = [self._not_freed_by_drop(loss, keeping) for keeping in holding]
            verdict = next((verdict for verdict in verdicts if not verdict.finding), verdicts[0])
            if verdict.finding or not in_argument:
                return verdict
            verdict.finding = self._overwritten(chain, ask, trial)
            return Verdict(verdict.finding) if verdict.finding else verdict
        if finding := self._overwritten(chain, ask, trial):
            return Verdict(finding)
        if dropped is not None and not ask.is_unowned(dropped):
            finding = self._lost_later(ask, trial, kept[0], owners)
            exposed = not (finding or in_argument or self._built or is_interface(self._knowledge, function))
            return Verdict(finding, Export.OWNED if exposed else None)
        verdicts = [
            judge.verdict(chain)
            for judge in ([] if self._built else self._from_constructors(kept[0].slots[0][1].owner))
            if chain in judge._life.sources
        ]
        if found := next((verdict for verdict in verdicts if verdict.finding), None):
            return found
        if verdicts and all(verdict == Verdict() for verdict in verdicts):
            return Verdict()
        verdict = self._left_the_model(ask, trial, {key: by[key] for key in by.keys() & {Keeper.UNKNOWN}})
        if verdict.unknown is None and not by.keys() & {Keeper.FOREIGN, Keeper.STATIC}:
            owner = explain.type_name(kept[0].slots[0][1].owner)
            verdict.unknown = (
                f"whether dropping {owner} frees it depends on state that the model does not know"
            )
        has_drop = any(self._program.drop_of(slot.owner) for keeping in kept for _, slot in keeping.slots)
        if not has_drop and len(chain) == 1:
            verdict.export = Export.STORED
        return verdict

    def _not_freed_by_drop(self, loss: Loss, keeping: Keeping) -> Verdict:
        slots = [slot for _, slot in keeping.slots]
        if keeping.is_shared():
            return Verdict(unknown="it lies in an `Rc` or `Arc` that has other owners")
        duty = duty_for(self._knowledge, slots)
        if duty is Duty.DESTRUCTOR or is_foreign_data(self._knowledge, slots[0].owner):
            return Verdict(export=Export.RETURNED if keeping.root.kind == "result" else Export.STORED)
        if duty is Duty.CONTAINER or (
            duty is Duty.ACCESSOR and not is_interface(self._knowledge, self._function)
        ):
            return Verdict(export=Export.STORED)
        if duty is Duty.UNKNOWN:
            field = explain.field_name(self._knowledge, slots[-1])
            return Verdict(
                export=Export.STORED, unknown=f"{field} goes to code that the model does not follow"
            )
        if loss.release.once and not any(self._program.drop_of(slot.owner) for slot in slots):
            return Verdict(
                explain.parked(self._knowledge, loss, explain.field_name(self._knowledge, slots[-1]))
            )
        has_contract = not self._is_callable(self._function) and bool(self._program.callers(self._function))
        if keeping.root.kind != "result" and (has_contract or self._is_called_on_static(slots[0].owner)):
            return Verdict(export=Export.STORED)
        public = all(has_public_field(self._knowledge, slot) for slot in slots)
        return Verdict(explain.not_freed(self._knowledge, loss, slots, public=public))

    def _is_called_on_static(self, type_name: str) -> bool:
        """A type that lives in a static is never dropped, so it needs no `Drop`."""
        program = self._program
        statics = (name for caller in program.callers(self._function) for name in program.statics_of(caller))
        types = (self._knowledge.static_type(name) for name in statics)
        return not program.drop_of(type_name) and any(
            name_of(p) == type_name for ty in types for p in parts(ty)
        )

    def _repeated(self, trial: Trial) -> list[Trial]:
        function = self._function
        return [] if function.kind != "fn" or self._knowledge.is_main(function) else self._repeat(trial)

    def _overwritten(
        self, chain: Chain, ask: Questions, trial: Trial, *, static: bool = False, only_if_seen: bool = False
    ) -> Finding | None:
        """With `only_if_seen`, the place may be uninitialised, so some caller has to lose a value there."""
        first = self._life.first
        if not static and not any(self._knowledge.is_own_type(ty) for ty in first.arg_types):
            return None
        for again in self._repeated(trial):
            loss = ask.certain_loss(again)
            if loss and again.ending is Ending.UNWIND and not only_if_seen:
                return explain.unwound(self._knowledge, loss)
            if loss and again.ending is Ending.REPEAT:
                store = last_of(loss, Happening.OVERWRITE)
                repeats = Repeats(
                    self._knowledge,
                    self._solver,
                    self._life.helpers,
                    chain,
                    store and store.span,
                    static=static,
                )
                if repeats.is_seen(self._function) if only_if_seen else repeats.is_possible(self._function):
                    return explain.overwritten(self._knowledge, loss)
        return None

    def _lost_later(
        self, ask: Questions, trial: Trial, keeping: Keeping, owners: tuple[Obj, ...]
    ) -> Finding | None:
        """`Drop` frees it straight after this call. Does it also after a second one, or after another method?"""
        knowledge = self._knowledge
        receiver, slot = keeping.slots[0]
        slots = [slot for _, slot in keeping.slots]
        if keeping.root.kind != "result" and self._is_callable(self._function):
            for again in self._repeated(trial):
                if again.ending is Ending.REPEAT and not ask.loss(again):
                    if loss := ask.certain_loss(self._drop(again, owners)):
                        return explain.not_freed(knowledge, loss, slots, after=self._function)
        if not self._is_callable(self._function):
            return None
        for method in self._methods(slot.owner):
            after = self._call_method(trial, method, receiver, keeping.holder.guard)
            if after is None:
                continue
            if loss := ask.certain_loss(after):
                if not self._stores_its_own(after):
                    return explain.discarded(knowledge, loss, slots, method)
            elif not ask.loss(after) and (loss := ask.certain_loss(self._drop(after, owners))):
                if not self._stores_its_own(after):
                    return explain.not_freed(knowledge, loss, slots, after=method)
        return None

    def _stores_its_own(self, trial: Trial) -> bool:
        """Such a method is checked for overwriting by itself, and one fault gets one report."""
        return any(
            release.frame is trial.last_call.frame and settled is not terms.TRUE
            for release, settled in trial.state.settled.items()
        )

    def _methods(self, type_name: str) -> list[Function]:
        found = []
        others = (user for user in self._program.using_type(type_name) if user.kind == "fn")
        for method in dict.fromkeys([*self._program.methods_of(type_name), *islice(others, _MOST_METHODS)]):
            signature = self._program.signature(method)
            if method is self._function or signature is None or not signature.params:
                continue
            receiver = signature.params[0]
            if name_of(pointee(receiver) if is_reference(receiver) else receiver) == type_name:
                found += [method] if self._may_change(method, receiver) and self._is_callable(method) else []
        return found[:_MOST_METHODS]

    def _may_change(self, method: Function, receiver: Type) -> bool:
        trait = self._program.declaration(method).trait or ""
        if trait.startswith(("std::ops::Drop", "std::fmt::", "std::cmp::", "std::hash::")):
            return False
        return (
            not isinstance(receiver, Pointer) or receiver.mutable or self._knowledge.has_cell(receiver.target)
        )

    def _is_callable(self, function: Function) -> bool:
        """Whether the type's users can call it in any state. Its private helpers have preconditions."""
        declaration = self._program.declaration(function)
        if declaration.unsafe:
            return False
        if is_interface(self._knowledge, function) or declaration.self_type is None:
            return True
        callers = map(self._knowledge.outermost, self._program.callers(function))
        owner = name_of(declaration.self_type)
        return any(name_of(self._program.declaration(caller).self_type) != owner for caller in callers)

    def _construct_receiver(self, type_name: str) -> list[Judge]:
        """The same function on a receiver that a constructor made, whose state is therefore known."""
        types = self._life.first.arg_types
        number = next(
            (n for n, ty in enumerate(types) if is_reference(ty) and name_of(pointee(ty)) == type_name), None
        )
        judges: list[Judge] = []
        for method in self._program.methods_of(type_name) if number is not None else ():
            signature = self._program.signature(method)
            if number is None or signature is None or len(judges) == _MOST_CONSTRUCTORS:
                continue
            made = signature.result
            made = first_argument(made) if name_of(made) in (std.OPTION, std.RESULT) else made
            takes_own = any(
                isinstance(p, Adt) and p.name == type_name for ty in signature.params for p in parts(ty)
            )
            if name_of(made) == type_name and not takes_own and self._is_callable(method):
                try:
                    life = Life(
                        self._knowledge,
                        self._function,
                        self._life.allowance,
                        self._life.helpers,
                        (number, method),
                        optional=True,
                    )
                except (OverBudget, MirError):
                    continue
                judges.append(Judge(self._knowledge, self._solver, life, built=True))
        return judges

    def _cancelling_caller(self) -> Function | None:
        """A function of the program that gives this future to one that may drop it unfinished."""
        program, maker = self._program, self._knowledge.outermost(self._function)
        for caller in [maker, *program.callers(maker)]:
            for callee in program.callees(caller):
                if self._knowledge.summaries.polls_once(callee):
                    return callee
        return None


def _is_local(root: Obj | None) -> bool:
    return root is not None and root.kind == "local"
