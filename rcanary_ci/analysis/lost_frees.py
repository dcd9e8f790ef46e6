"""From two revisions to the frees that the change between them loses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.comparison.difference import Difference
from rcanary_ci.analysis.comparison.events import Event
from rcanary_ci.analysis.comparison.missing import missing_frees
from rcanary_ci.analysis.comparison.pairing import Touched, ancestors
from rcanary_ci.analysis.comparison.revisions import Entry, Revisions
from rcanary_ci.analysis.facts.functions import outermost
from rcanary_ci.analysis.facts.interface import is_interface
from rcanary_ci.analysis.limits import OverBudget
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.rules.lost_free import Lost, judge
from rcanary_ci.analysis.rules.lost_free_wording import LostFree, describe
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import MirError
from rcanary_ci.report.finding import NOT_COMPARED, Gap
from rcanary_ci.span import Span


@dataclass(slots=True)
class LostFrees:
    """`undecided` are the changed functions that could not be compared."""

    found: list[LostFree] = field(default_factory=list)
    undecided: list[Gap] = field(default_factory=list)
    limits: set[str] = field(default_factory=set)


def find_lost_frees(
    base: Touched, head: Touched, stands_at: Callable[[Span, Span], bool], settings: Settings
) -> LostFrees:
    result = LostFrees()
    revisions = Revisions(base, head, stands_at, settings)
    for entry in revisions.changed():
        found, is_compared = [], False
        with terms.separate_terms(), limits.recording() as reached:
            revisions.start_afresh()
            try:
                found = (
                    [describe(lost) for lost in _lost_in(revisions, entry)]
                    if revisions.may_free(entry)
                    else []
                )
                is_compared = bool(found) or not any(isinstance(limit, limits.Budget) for limit in reached)
            except (OverBudget, RecursionError) as error:
                limits.stopped_by(error)
            except MirError:
                pass
        result.found += found
        result.limits.update(map(str, reached))
        if not is_compared and (function := revisions.function_after(entry)):
            result.undecided.append(
                Gap(head.program.name(function), function.span, NOT_COMPARED, (function.span,))
            )
    return result


def _lost_in(revisions: Revisions, entry: Entry) -> list[Lost]:
    """One for each line of the entry that led to a free, and the gravest if there are several."""
    shallow = revisions.difference(entry, deep=False)
    if shallow is None or not any(map(judge, missing_frees(revisions, shallow))):
        return []
    difference = revisions.difference(entry, deep=True)
    found: dict[object, Lost] = {}
    for missing in missing_frees(revisions, difference) if difference else ():
        key = missing.anchor.span if missing.anchor.function else missing.free.pointer
        if (key in found and not found[key].doubt) or _lies_in_callee(missing.difference, missing.chain):
            continue
        lost = judge(missing)
        if lost and (key not in found or not lost.doubt) and _is_confirmed(revisions, entry, lost):
            found[key] = lost
    returning = [lost for lost in found.values() if not lost.missing.free.unwinding]
    return returning or list(found.values())


def _lies_in_callee(difference: Difference, chain: tuple[Event, ...]) -> bool:
    """Whether the entry makes the same call as before, so that the loss is the callee's to report."""
    calls = (each for each in chain[1:-1] if each.function and not (each.callee and each.callee.parent))
    call = next(calls, None)
    if call is None or any(each.callee is call.callee for each in chain[: chain.index(call)] if call.callee):
        return False
    callee = difference.pairing.after(call.callee) if call.callee else None
    return any(
        (each.kind, each.callee, each.values, each.reach.possibly)
        == (call.kind, callee, call.values, call.reach.possibly)
        and each.unwinding == call.unwinding
        for each in difference.come
    )


def _is_confirmed(revisions: Revisions, entry: Entry, first: Lost) -> bool:
    """Follows a loss up through the callers, which may make up for it, to one that outside code can call."""
    program, changed = revisions.base.program, set(revisions.pairing.changed_base)
    work, seen = [(entry, first, first.is_final)], {entry}
    while work:
        entry, lost, is_final = work.pop(0)
        if isinstance(entry, str):
            return True
        callers = [revisions.entry_of(each) for each in program.callers(entry)]
        callers = [each for each in callers if each is not entry]
        is_open = not callers or (
            is_interface(program, entry) and not _callers_gain_it(revisions, entry, first)
        )
        is_alone = ancestors(program, [entry]).intersection(changed) <= {entry}
        if (is_open and not lost.stays) or (
            is_final and (is_alone or not limits.COMPARED_CALLERS.allows(len(seen)))
        ):
            return True
        for caller in (
            each
            for each in dict.fromkeys(callers)
            if each not in seen and limits.COMPARED_CALLERS.allows(len(seen))
        ):
            seen.add(caller)
            if above := next(_seen_from(revisions, caller, entry, first), None):
                work.append((caller, above, is_final or above.is_final))
    return False


def _callers_gain_it(revisions: Revisions, entry: Function, lost: Lost) -> bool:
    """A public function's contract changed on purpose if its callers now free what it did."""
    pairing = revisions.pairing
    callers = {outermost(revisions.base.program, each) for each in revisions.base.program.callers(entry)} - {
        entry
    }
    apart = {*pairing.changed_base, *pairing.changed_head} - callers - set(map(pairing.after, callers))
    return any(n > 0 for n in revisions.surplus(lambda each: each.is_free, lost.missing.free.label, apart))


def _seen_from(revisions: Revisions, caller: Entry, callee: Function, lost: Lost) -> Iterator[Lost]:
    difference, program = revisions.difference(caller, deep=True), revisions.base.program
    for missing in missing_frees(revisions, difference) if difference else ():
        through = (outermost(program, each.callee) for each in missing.chain if each.callee)
        if missing.free.site == lost.missing.free.site and callee in through and (above := judge(missing)):
            yield above
