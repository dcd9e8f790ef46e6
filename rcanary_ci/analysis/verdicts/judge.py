"""Gives each source of one function its verdict, by putting the function through its trials."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from rcanary_ci.analysis.budget import OverBudget
from rcanary_ci.analysis.entries import source_calls
from rcanary_ci.analysis.knowledge import Knowledge
from rcanary_ci.analysis.logic.solver import Solver, SolverGaveUp
from rcanary_ci.analysis.logic.terms import ANY_DOUBT, IMPRECISION
from rcanary_ci.analysis.types.shapes import is_reference, name_of, parts, pointee
from rcanary_ci.analysis.verdicts import explain
from rcanary_ci.analysis.verdicts.case import Case
from rcanary_ci.analysis.verdicts.handoffs import judge_finalized, judge_handoff, left_the_model
from rcanary_ci.analysis.verdicts.interface import constructors, is_callable
from rcanary_ci.analysis.verdicts.keepers import Keeper, sort_holders
from rcanary_ci.analysis.verdicts.local_losses import is_untraceable, judge_loss
from rcanary_ci.analysis.verdicts.losses import Questions
from rcanary_ci.analysis.verdicts.outcome import Chain, Export, Exported, Outcome, Verdict
from rcanary_ci.analysis.verdicts.overwrites import judge_static
from rcanary_ci.analysis.verdicts.proxies import judge_passed_on, judge_proxy
from rcanary_ci.analysis.verdicts.trials import Ending, Life
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Pointer
from rcanary_ci.mir.program import MirError
from rcanary_ci.report.finding import Finding, Gap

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
    outcome = Outcome(unreached=list(_unreached(knowledge, life, exported)))
    for chain, releases in life.sources.items():
        exports = {exported.get((link.helper, chain[:n])) for n, link in enumerate(chain[1:], 1)}
        if None not in exports:
            ask = Questions(solver, f"{chain[-1].callee} at {chain[-1].span}", releases)
            try:
                outcome.verdicts[chain] = _verdict(knowledge, life, chain, ask, exports)
            except (SolverGaveUp, OverBudget, RecursionError):
                outcome.verdicts[chain] = Verdict(unknown="its constraints are past the solver's budget")
    if any(verdict.finding for verdict in outcome.verdicts.values()):
        for verdict in outcome.verdicts.values():  # Callers would only see that fault's consequences.
            verdict.export = None if verdict.export is Export.OWNED else verdict.export
    return outcome


def _unreached(knowledge: Knowledge, life: Life, exported: Exported) -> Iterator[Gap]:
    """The sources, and the calls of helpers that return a released value, which the run did not see."""
    name = knowledge.program.name(life.function)
    for call in source_calls(knowledge, life.function):
        if id(call) not in life.machine.reached_calls:
            yield Gap(name, call.span, "no path within the model's bounds leads here")
    returning = {helper for (helper, _), how in exported.items() if how in (Export.RETURNED, Export.WRAPPED)}
    for helper, span in life.machine.unfollowed:
        if helper.id in returning:
            yield Gap(name, span, f"`{knowledge.short_name(helper)}` returns it, but is too large to follow")


def _verdict(
    knowledge: Knowledge, life: Life, chain: Chain, ask: Questions, exports: set[Export | None]
) -> Verdict:
    if loss := next(filter(None, map(ask.loss, [life.returned, *life.looping])), None):
        # What a helper stored lies in a data structure, on whose invariants this function may rely.
        certain = ask.certain_loss(
            loss.trial, ANY_DOUBT if exports & {Export.STORED, Export.OWNED} else IMPRECISION
        )
        if certain:
            return judge_loss(knowledge, ask, certain)
        if Export.OWNED not in exports:
            return Verdict(unknown="whether it is lost depends on state that the model does not know")
    if Export.OWNED in exports:
        return Verdict()
    trial = life.returned or next(reversed(life.looping), None)
    kept = sort_holders(life.machine, ask.holders(trial)) if trial else {}
    verdict = _follow(Case(knowledge, life, chain, ask, trial, kept)) if trial and kept else Verdict()
    if verdict.finding is None and not knowledge.is_main(life.function):
        verdict.finding = _lost_abnormally(knowledge, life, ask)
    return verdict


def _follow(case: Case) -> Verdict:
    """The value outlives the call. Whoever keeps it decides what has to happen next."""
    keepers = case.kept.keys()
    if Keeper.ORIGINAL in keepers and keepers <= {Keeper.ORIGINAL, Keeper.CALLER}:
        return Verdict()
    lends = any(
        isinstance(ty, Pointer) and not (ty.raw and ty.mutable) for ty in parts(case.life.first.result_type)
    )
    returned = Keeper.CALLER in keepers and not (lends and keepers & {Keeper.TYPE, Keeper.STATIC})
    stays = case.trial.ending is Ending.RETURN and not returned
    if stays and Keeper.STATIC in keepers and Keeper.TYPE not in keepers:
        return judge_static(case)
    if Keeper.FINALIZER in keepers:
        return judge_finalized(case)
    if stays and Keeper.TYPE in keepers:
        return _in_field(case)
    # The type may own the value and hand out a pointer too, or the pointer may be its user's to free.
    if returned and _is_kept_without_result(case) and (verdict := _in_field(case)).export is Export.OWNED:
        return verdict
    if keepers & {Keeper.CALLER, Keeper.ARGUMENT, Keeper.TYPE}:
        return judge_passed_on(case)
    return judge_handoff(case)


def _is_kept_without_result(case: Case) -> bool:
    kept = case.kept.get(Keeper.TYPE, [])
    if case.trial is not case.life.returned or not any(
        k.root.kind != "result" and case.has_drop(k) for k in kept
    ):
        return False
    state = case.trial.state.fork()
    del state.memory[case.life.first.result]
    return case.ask.loss(replace(case.trial, state=state)) is None


def _in_field(case: Case) -> Verdict:
    verdict = judge_proxy(case)
    if (verdict is None or verdict.export is Export.OWNED) and Keeper.UNKNOWN not in case.kept:
        verdict = _on_constructed_receivers(case) or verdict
    return verdict or _undecided(case)


def _on_constructed_receivers(case: Case) -> Verdict | None:
    """Tries the function again on values that the type's constructors make, whose state is known."""
    owner, life = case.kept[Keeper.TYPE][0].slots[0].owner, case.life
    types = life.first.arg_types
    numbers = [n for n, ty in enumerate(types) if is_reference(ty) and name_of(pointee(ty)) == owner]
    if life.is_built or not numbers or case.kept[Keeper.TYPE][0].root.kind == "result":
        return None
    verdicts = []
    makers: list[Function | None] = list(islice(constructors(case.knowledge, owner), _MOST_CONSTRUCTORS))
    for constructor in makers or [None]:
        built = life.on_receiver_from(numbers[0], constructor)
        if built and case.chain in built.sources:
            ask = case.ask.about(built.sources[case.chain])
            verdicts.append(_verdict(case.knowledge, built, case.chain, ask, set()))
            if verdicts[-1].finding:
                return verdicts[-1] if is_callable(case.knowledge, case.function) else None
    owned = Verdict(export=Export.OWNED)
    return owned if verdicts and all(verdict == owned for verdict in verdicts) else None


def _undecided(case: Case) -> Verdict:
    """The callers of a type without a `Drop` may still show what becomes of the value."""
    kept = case.kept[Keeper.TYPE]
    verdict = left_the_model(case) if Keeper.UNKNOWN in case.kept else Verdict()
    if not case.kept.keys() & {Keeper.UNKNOWN, Keeper.FOREIGN, Keeper.STATIC}:
        owner = explain.type_name(kept[0].slots[0].owner)
        verdict.unknown = f"whether dropping {owner} frees it depends on state that the model does not know"
    if len(case.chain) == 1 and not any(map(case.has_drop, kept)):
        verdict.export = Export.STORED
    verdict.export = verdict.export or Export.OWNED
    return verdict


def _lost_abnormally(knowledge: Knowledge, life: Life, ask: Questions) -> Finding | None:
    if life.cancelled is None and life.unwound is None:
        return None
    # Code outside the model cannot have taken what the function goes on to free.
    freed = life.returned is not None and not ask.is_unowned(life.returned)
    cancelled, unwound = (
        trial and replace(trial, only_lent=freed) for trial in (life.cancelled, life.unwound)
    )
    if loss := ask.loss(cancelled):
        return explain.cancelled(knowledge, loss, _cancelling_caller(knowledge, life.function))
    loss = ask.loss(unwound)
    return explain.unwound(knowledge, loss) if loss and not is_untraceable(loss.release) else None


def _cancelling_caller(knowledge: Knowledge, coroutine: Function) -> Function | None:
    """A function that may drop this future unfinished, and that the program gives futures to."""
    program, maker = knowledge.program, knowledge.outermost(coroutine)
    callees = (callee for caller in [maker, *program.callers(maker)] for callee in program.callees(caller))
    return next(filter(knowledge.summaries.polls_once, callees), None)
