"""Verdicts for a value that went to foreign code, or to other code that the model does not follow."""

from dataclasses import replace

from rcanary_ci.analysis.execution.access import scalar
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.models.variants import is_variant
from rcanary_ci.analysis.types import std_types as std
from rcanary_ci.analysis.types.shapes import name_of, parts
from rcanary_ci.analysis.verdicts import explain
from rcanary_ci.analysis.verdicts.case import Case
from rcanary_ci.analysis.verdicts.interface import is_interface
from rcanary_ci.analysis.verdicts.keepers import Keeper, Keeping
from rcanary_ci.analysis.verdicts.outcome import Export, Verdict
from rcanary_ci.mir.ir.types import Dynamic, FnPointer, Param
from rcanary_ci.report.finding import Finding

_SUCCESS = {std.RESULT: "Ok", std.OPTION: "Some"}


def judge_handoff(case: Case) -> Verdict:
    keeping = next(iter(case.kept.values()))[0]
    if finding := _lost_on_error(case, keeping):
        return Verdict(finding)
    if Keeper.UNKNOWN in case.kept:
        return left_the_model(case)
    if Keeper.FOREIGN not in case.kept or case.knowledge.summaries.is_rebuilt_elsewhere(keeping.release):
        return Verdict()
    keeping = case.kept[Keeper.FOREIGN][0]
    loss = case.ask.example(case.trial, keeping.release, held=keeping.holder.guard)
    return Verdict(explain.handed_off(case.knowledge, loss, keeping.root) if loss else None)


def left_the_model(case: Case) -> Verdict:
    """Unknown here, but the callers of a private function may know its callback or its generic parameter."""
    root = case.kept[Keeper.UNKNOWN][0].holder.root
    where = f"goes to {root.name}" if root and root.kind == "escaped" else "is stored behind a pointer"
    types = (part for ty in case.life.first.arg_types for part in parts(ty))
    takes_code = case.function.kind == "fn" and any(
        isinstance(ty, FnPointer | Param | Dynamic) for ty in types
    )
    known_to_callers = takes_code and len(case.chain) == 1 and not is_interface(case.knowledge, case.function)
    export = Export.STORED if known_to_callers else None
    return Verdict(export=export, unknown=f"it {where}, which the model does not follow")


def _succeeds(case: Case) -> terms.Term | None:
    first = case.life.first
    success = _SUCCESS.get(name_of(first.result_type))
    if success is None or case.trial is not case.life.returned:
        return None
    return is_variant(case.trial.state.content(first.result), success)


def _lost_on_error(case: Case, keeping: Keeping) -> Finding | None:
    """It is taken back after the call whenever the function succeeds, so the callee only borrows it."""
    ask, trial, root, succeeded = case.ask, case.trial, keeping.holder.root, _succeeds(case)
    if succeeded is None or root is None or root.kind not in ("escaped", "foreign"):
        return None
    if ask.example(trial, keeping.release, succeeded=succeeded):
        return None
    if not ask.is_freed_where(trial, terms.both(succeeded, keeping.holder.guard)):
        return None
    loss = ask.loss(replace(trial, only_lent=True))
    if loss is None:
        return None
    assumption = f"{root.name} only borrows it, as it does when the function succeeds"
    return explain.lost_in_function(case.knowledge, loss, sometimes=True, assumption=assumption)


def judge_finalized(case: Case) -> Verdict:
    """Sound, unless the function takes the call's status for a failure and still counts on the finalizer."""
    keeping, succeeded = case.kept[Keeper.FINALIZER][0], _succeeds(case)
    status = keeping.root.content
    if succeeded is None or status is None or status.scalar is None:
        return Verdict()
    zero = terms.equal(scalar(status.lazy).term, terms.ZERO)
    for answer in (terms.negate(zero), zero):
        held = terms.both(keeping.holder.guard, answer)
        if case.ask.example(case.trial, keeping.release, held=held, succeeded=succeeded):
            continue
        if loss := case.ask.example(case.trial, keeping.release, held=held, failed=terms.negate(succeeded)):
            return Verdict(explain.failed_handoff(case.knowledge, loss, keeping.root))
    return Verdict()
