"""Weighs a loss that happens within one call: the orphan object, and the cases that only look like one."""

from dataclasses import replace

from rcanary_ci.analysis.execution.ledger import Happening, Manner, Release
from rcanary_ci.analysis.execution.reach import enclosing_objects
from rcanary_ci.analysis.execution.tokens import EVERY_ELEMENT
from rcanary_ci.analysis.knowledge import Knowledge
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.verdicts import explain
from rcanary_ci.analysis.verdicts.interface import is_interface
from rcanary_ci.analysis.verdicts.losses import Loss, Questions
from rcanary_ci.analysis.verdicts.outcome import Export, Verdict
from rcanary_ci.analysis.verdicts.trials import Ending
from rcanary_ci.analysis.verdicts.witness import last_of
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.items import Function


def judge_loss(knowledge: Knowledge, ask: Questions, loss: Loss) -> Verdict:
    release, function = loss.release, loss.trial.last_call.function
    sometimes = ask.about([release]).is_ever_kept(loss.trial) or (
        release.assumption is None and ask.is_ever_kept(loss.trial)
    )
    store = last_of(loss, Happening.OVERWRITE)
    if is_untraceable(release) or (
        release.manner is Manner.WRITTEN and sometimes and store and store.text == "field"
    ):
        return Verdict(unknown="it moves between elements, which the model does not tell apart")
    if sometimes and _is_taken_on_success(ask, loss):
        return Verdict()
    dropped = last_of(loss, Happening.DROP)
    if dropped and dropped.function and sometimes and not ask.certain_loss(loss.trial):
        return Verdict(
            unknown="whether its holder's `Drop` frees it depends on state that the model does not know"
        )
    discarded = last_of(loss, Happening.DISCARD, Happening.OVERWRITE)
    if release.inferred and not discarded and not ask.about([release]).certain_loss(loss.trial):
        return Verdict(unknown="what its `Drop` would free depends on state that the model does not know")
    if not sometimes and _forgets_argument(release) and _has_only_known_callers(knowledge, function):
        return Verdict(export=Export.STORED)  # They may have kept a pointer to it.
    if (
        not sometimes
        and _forgets_argument(release)
        and release.item.shared
        and enclosing_objects(release.item)
    ):
        return Verdict(unknown="the caller has the same `Rc` or `Arc`, and may give the count back")
    finding = explain.lost_in_function(knowledge, loss, sometimes=sometimes)
    if reason := _reason_to_think_it_intended(knowledge, ask, loss, sometimes=sometimes):
        finding = replace(finding, level="note", assumption=reason)
    overwriter = store.frame.function.id if store and store.frame and store.frame.depth else None
    last = last_of(loss, Happening.DISCARD, Happening.DROP)
    by_callee = bool(last and last.frame and last.frame.depth)
    return Verdict(
        finding, overwriter=overwriter, fallback=release.manner is Manner.SKIPPED, lost_by_callee=by_callee
    )


def _is_taken_on_success(ask: Questions, loss: Loss) -> bool:
    """User data is freed whenever the foreign call fails, and not otherwise, so the callee keeps it."""
    statuses = [event.status for _, event in loss.events if event.status is not None]
    return bool(statuses) and not (ask.example(loss.trial, loss.release, failed=terms.nonzero(statuses[-1])))


def is_untraceable(release: Release) -> bool:
    """One token stands for a whole array, and the function goes on to handle its elements one by one."""
    lineage = release.item.holder.lineage() if release.item.holder else []
    return any(o.key == EVERY_ELEMENT and o.parent and len(o.parent.children) > 1 for o in lineage)


def _forgets_argument(release: Release) -> bool:
    holder = release.item.holder
    return release.manner is Manner.FORGOTTEN and holder is not None and holder.root.kind == "argument"


def _has_only_known_callers(knowledge: Knowledge, function: Function) -> bool:
    known = function.kind != "coroutine" and bool(knowledge.program.callers(function))
    return known and not is_interface(knowledge, function)


def _reason_to_think_it_intended(
    knowledge: Knowledge, ask: Questions, loss: Loss, *, sometimes: bool
) -> str | None:
    """The assumption under which a deliberate-looking loss is still a fault."""
    release, function = loss.release, loss.trial.last_call.function
    if release.assumption and _forgets_argument(release) and knowledge.has_destructor(release.ty):
        return release.assumption  # A value is taken apart, and its allocator or hasher is left behind.
    if sometimes or loss.trial.ending is not Ending.RETURN:
        return None
    if release.manner is Manner.FOREVER and knowledge.is_main(function) and not knowledge.has_loop(function):
        return "it is not meant to last until the process ends"
    calls = [
        b.terminator for b in knowledge.program.body(function).blocks if isinstance(b.terminator, ops.Call)
    ]
    if _forgets_argument(release) and len(calls) == 1 and is_interface(knowledge, function):
        return (
            f"callers of `{knowledge.short_name(function)}`, which does nothing else, do not mean to leak it"
        )
    return release.assumption if release.assumption and ask.is_ever_kept(loss.trial) else None
