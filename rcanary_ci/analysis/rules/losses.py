"""The exceptions that all rules share: losses within one call that are not sure, or that look intended."""

from collections.abc import Callable
from dataclasses import replace

from rcanary_ci.analysis import unknowns
from rcanary_ci.analysis.execution.contents import reachable
from rcanary_ci.analysis.execution.events import EventKind, Manner, Release, Storage
from rcanary_ci.analysis.execution.reach import enclosing_objects
from rcanary_ci.analysis.execution.tokens import EVERY_ELEMENT
from rcanary_ci.analysis.execution.values import Value
from rcanary_ci.analysis.facts.functions import is_main, short_name
from rcanary_ci.analysis.facts.interface import is_callable, is_interface
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.rules import c_memory
from rcanary_ci.analysis.rules.verdict import Passed, Verdict
from rcanary_ci.analysis.scenarios.scenario import Ending
from rcanary_ci.analysis.scenarios.source import LostSource
from rcanary_ci.analysis.scenarios.witness import last_of
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.stdlib.entries import Effect
from rcanary_ci.analysis.stdlib.functions import describe, names_with
from rcanary_ci.analysis.types.shapes import name_of
from rcanary_ci.mir.ir import ops


def excuse(source: LostSource) -> Verdict | None:
    """The verdict for a loss that is no finding."""
    return next((replace(verdict) for applies, verdict in _EXCEPTIONS if applies(source)), None)


def _moves_between_elements(source: LostSource) -> bool:
    release, store = source.loss.release, last_of(source.loss, EventKind.OVERWRITE)
    written_over = release.manner is Manner.WRITTEN and store is not None and store.storage is Storage.FIELD
    return is_untraceable(release) or (written_over and source.sometimes)


def _is_taken_on_success(source: LostSource) -> bool:
    """User data is freed whenever the foreign call fails, and not otherwise, so the callee keeps it."""
    loss = source.loss
    statuses = [event.status for _, event in loss.events if event.status is not None]
    if not source.sometimes or not statuses:
        return False
    return not source.ask.example(loss.scenario, loss.release, failed=terms.nonzero(statuses[-1]))


def _drop_turns_on_unknown_state(source: LostSource) -> bool:
    dropped = last_of(source.loss, EventKind.DROP)
    if not (dropped and dropped.function and source.sometimes):
        return False
    if not source.ask.about([source.loss.release]).is_ever_kept(source.loss.scenario, dropped.guard):
        return False  # The other paths keep it by not coming to this drop.
    return not source.ask.certain_loss(source.loss.scenario)


def _ownership_turns_on_unknown_state(source: LostSource) -> bool:
    loss = source.loss
    if not loss.release.inferred or last_of(loss, EventKind.DISCARD, EventKind.OVERWRITE):
        return False
    if loss.release.item.made_by_c and not source.ask.born(loss.release).doubt:
        return False  # The wrapper's `Drop` frees the handle in every state.
    return not source.ask.about([loss.release]).certain_loss(loss.scenario)


def _callers_may_have_emptied_it(source: LostSource) -> bool:
    """A private helper writes over an `Option`, and may count on its being `None`."""
    release, holder = source.loss.release, source.loss.release.item.holder
    if release.manner is not Manner.DISPLACED or name_of(release.ty) != std.OPTION:
        return False
    is_given = holder is not None and holder.root.kind == "argument"
    return is_given and not is_callable(source.program, source.function)


def _known_callers_may_keep_a_pointer(source: LostSource) -> bool:
    function, program = source.function, source.program
    if source.sometimes or not _forgets_argument(source.loss.release) or function.kind == "coroutine":
        return False
    return bool(program.callers(function)) and not is_interface(program, function)


def _caller_shares_the_count(source: LostSource) -> bool:
    release = source.loss.release
    always_forgotten = not source.sometimes and _forgets_argument(release)
    return always_forgotten and bool(release.item.shared and enclosing_objects(release.item))


def _was_shown_before(source: LostSource) -> bool:
    """Forgetting the owner says that a call which got the pointer took it, however that call is declared."""
    loss, release = source.loss, source.loss.release
    if release.manner is not Manner.CUT_OFF and (release.manner is not Manner.FORGOTTEN or source.sometimes):
        return False
    owners = {origin.lazy for origin in release.item.holder.lineage()} if release.item.holder else set()
    for event in loss.scenario.events[: release.first_event]:
        if event.kind is EventKind.SHOW and event.about and loss.witness.holds(event.guard):
            seen: set[Value] = set()
            if release.item.memory in set(reachable([event.about], event.memory, seen)) or seen & owners:
                return True
    return False


def _count_is_given_back_elsewhere(source: LostSource) -> bool:
    """The allocation has other owners, and some function makes a count of this kind out of a pointer."""
    release, program = source.loss.release, source.program
    if source.sometimes or release.manner is not Manner.FORGOTTEN or release.item.memory.kind == "heap":
        return False
    counted, taking = name_of(release.owner), (Effect.REBUILD, Effect.UNCOUNT)
    return counted in std.COUNTED and any(
        describe(callee).effect in taking and name_of(callee.self_type) == counted
        for function in program.naming(names_with(*taking))
        for callee in program.named_in(function)
    )


_EXCEPTIONS: tuple[tuple[Callable[[LostSource], bool], Verdict], ...] = (
    (_moves_between_elements, Verdict(unknown=unknowns.MOVES_BETWEEN_ELEMENTS)),
    (_is_taken_on_success, Verdict()),
    (c_memory.is_forgotten_after_a_call, Verdict()),
    (c_memory.failure_is_out_of_sight, Verdict(unknown=unknowns.FAILURE_UNSEEN)),
    (c_memory.count_is_for_someone_else, Verdict(unknown=unknowns.COUNT_NOT_RETURNED)),
    (_drop_turns_on_unknown_state, Verdict(unknown=unknowns.drop_depends_on_state("its holder"))),
    (_ownership_turns_on_unknown_state, Verdict(unknown=unknowns.FORGET_DEPENDS_ON_STATE)),
    (_callers_may_have_emptied_it, Verdict(unknown=unknowns.OLD_VALUE_DEPENDS_ON_STATE)),
    (_was_shown_before, Verdict(unknown=unknowns.SHOWN_BEFORE)),
    (_known_callers_may_keep_a_pointer, Verdict(passed=Passed.STORED)),
    (_caller_shares_the_count, Verdict(unknown=unknowns.CALLER_SHARES_COUNT)),
    (_count_is_given_back_elsewhere, Verdict(unknown=unknowns.COUNT_RETURNED_ELSEWHERE)),
)


def reason_to_think_it_intended(source: LostSource) -> str | None:
    """The assumption under which a deliberate-looking loss is still a fault. It makes the finding a note."""
    release, function, program = source.loss.release, source.function, source.program
    if release.assumption and _forgets_argument(release) and source.types.has_destructor(release.ty):
        return release.assumption  # A value is taken apart, and its allocator or hasher is left behind.
    if release.manner is Manner.CUT_OFF and source.sometimes:
        return "the function's indices do not have to cover every element that the length leaves out"
    if source.sometimes or source.loss.scenario.ending is not Ending.RETURN:
        return None
    if _lasts_as_long_as_the_process(source):
        return "it is not meant to last until the process ends"
    if _exists_to_forget(source):
        return (
            f"callers of `{short_name(program, function)}`, which does nothing else, do not mean to leak it"
        )
    return (
        release.assumption if release.assumption and source.ask.is_ever_kept(source.loss.scenario) else None
    )


def _lasts_as_long_as_the_process(source: LostSource) -> bool:
    is_leaked_in_main = source.loss.release.manner is Manner.FOREVER and is_main(
        source.program, source.function
    )
    return is_leaked_in_main and not source.scenarios.machine.bodies.has_loop(source.function)


def _exists_to_forget(source: LostSource) -> bool:
    calls = sum(
        isinstance(block.terminator, ops.Call) for block in source.program.body(source.function).blocks
    )
    return (
        _forgets_argument(source.loss.release)
        and calls == 1
        and is_interface(source.program, source.function)
    )


def is_untraceable(release: Release) -> bool:
    """One token stands for a whole array, and the function goes on to handle its elements one by one."""
    lineage = release.item.holder.lineage() if release.item.holder else []
    return any(o.key == EVERY_ELEMENT and o.parent and len(o.parent.children) > 1 for o in lineage)


def _forgets_argument(release: Release) -> bool:
    holder = release.item.holder
    return release.manner is Manner.FORGOTTEN and holder is not None and holder.root.kind == "argument"
