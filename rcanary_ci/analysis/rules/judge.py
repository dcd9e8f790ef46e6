"""Works out what becomes of a source's value, and asks the rules about that."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import TypeVar

from rcanary_ci.analysis import limits, unknowns
from rcanary_ci.analysis.execution.events import EventKind, Manner
from rcanary_ci.analysis.facts.functions import is_main
from rcanary_ci.analysis.facts.interface import constructors, is_callable, is_interface
from rcanary_ci.analysis.logic.terms import ANY_DOUBT, IMPRECISION
from rcanary_ci.analysis.rules.c_memory import successes
from rcanary_ci.analysis.rules.losses import excuse, reason_to_think_it_intended
from rcanary_ci.analysis.rules.rule import Fault, Rule, SummarisedSource
from rcanary_ci.analysis.rules.static_leak import at_most_once
from rcanary_ci.analysis.rules.verdict import Passed, Verdict
from rcanary_ci.analysis.rules.wording import held_in, type_name
from rcanary_ci.analysis.scenarios.holders import HeldBy, sort_holders
from rcanary_ci.analysis.scenarios.questions import Loss
from rcanary_ci.analysis.scenarios.scenario import Ending
from rcanary_ci.analysis.scenarios.source import KeptSource, LostSource, Source
from rcanary_ci.analysis.scenarios.witness import last_of
from rcanary_ci.analysis.types.shapes import is_reference, name_of, parts, pointee
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Dynamic, FnPointer, Param, Pointer
from rcanary_ci.report.finding import LOST_FREE, RUN_RULES
from rcanary_ci.report.rules import RULES

_RULES: list[Rule] = [
    import_module(f"{__package__}.{id.replace('-', '_')}").RULE
    for id in RULES
    if id not in (LOST_FREE, *RUN_RULES)
]
_S = TypeVar("_S", bound=Source)


def _ask_rules(source: _S, point: Callable[[Rule], Callable[[_S], Verdict | None]]) -> Verdict | None:
    return next(filter(None, (point(rule)(source) for rule in _RULES)), None)


def judge_summarised(source: SummarisedSource) -> Fault | None:
    return next(filter(None, (rule.summarised(source) for rule in _RULES)), None)


def judge(source: Source, passes: set[Passed | None]) -> Verdict:
    """`passes` says how the helpers on the source's trace left the value."""
    source = replace(source, ask=source.ask.assuming(successes(source)))
    return at_most_once(source, _fate(source, passes))


def _fate(source: Source, passes: set[Passed | None]) -> Verdict:
    scenarios, ask = source.scenarios, source.ask

    if loss := next(filter(None, map(ask.loss, source.endings())), None):
        # What a helper stored lies in a data structure, on whose invariants this function may rely.
        doubt = ANY_DOUBT if passes & {Passed.STORED, Passed.OWNED} else IMPRECISION
        if certain := ask.certain_loss(loss.scenario, doubt):
            return _lost(source, certain)
        if Passed.OWNED not in passes:
            return Verdict(unknown=unknowns.LOSS_DEPENDS_ON_STATE)
    if Passed.OWNED in passes:
        return Verdict()
    scenario = scenarios.returned or next(reversed(scenarios.looping), None)
    kept = sort_holders(scenarios.machine, ask.holders(scenario)) if scenario else {}
    verdict = (
        _kept(KeptSource(scenarios, source.trace, ask, scenario, kept)) if scenario and kept else Verdict()
    )
    if verdict.finding:
        slots = (slot for holdings in kept.values() for holding in holdings for slot in holding.slots)
        verdict.finding = held_in(source.program, verdict.finding, slots)
    verdict.outlives = bool(kept)
    if verdict.unknown:
        holdings, receivers = [each for some in kept.values() for each in some], scenarios.machine.receivers
        names = (root.name for each in holdings if (root := each.holder.root))
        verdict.involved = tuple(receivers[name].span for name in names if name in receivers)
        verdict.holders = tuple(dict.fromkeys(slot.owner for each in holdings for slot in each.slots))
    if verdict.finding is None and not is_main(source.program, source.function):
        interrupted = _ask_rules(source, lambda rule: rule.interrupted)
        verdict.finding = interrupted.finding if interrupted else None
    return verdict


def _lost(source: Source, loss: Loss) -> Verdict:
    ask, release = source.ask, loss.release
    sometimes = ask.about([release]).is_ever_kept(loss.scenario) or (
        release.assumption is None and ask.is_ever_kept(loss.scenario)
    )
    lost = LostSource(source.scenarios, source.trace, ask, loss, sometimes)
    verdict = excuse(lost) or _ask_rules(lost, lambda rule: rule.lost) or Verdict()
    if verdict.unknown:
        verdict.involved = tuple(event.function.span for _, event in loss.events if event.function)
    if verdict.finding is None:
        return verdict
    if reason := reason_to_think_it_intended(lost):
        verdict.finding = replace(verdict.finding, level="note", assumption=reason)
    store, last = last_of(loss, EventKind.OVERWRITE), last_of(loss, EventKind.DISCARD, EventKind.DROP)
    verdict.overwriter = store.frame.function.id if store and store.frame and store.frame.depth else None
    verdict.fallback = release.manner is Manner.SKIPPED
    verdict.lost_by_callee = bool(last and last.frame and last.frame.depth)
    return verdict


def _kept(source: KeptSource) -> Verdict:
    """The value outlives the call. Whoever holds it decides what has to happen next."""
    holders = source.kept.keys()
    if _never_left_its_place(source):
        return Verdict()
    returned = _is_returned(source)
    stays = source.scenario.ending is Ending.RETURN and not returned
    if stays and HeldBy.STATIC in holders and HeldBy.TYPE not in holders:
        return _ask_rules(source, lambda rule: rule.in_static) or Verdict()
    if HeldBy.FINALIZER in holders:
        return _ask_rules(source, lambda rule: rule.finalized) or Verdict()
    if stays and HeldBy.TYPE in holders:
        return _in_field(source)
    # The type may own the value and hand out a pointer too, or the pointer may be its user's to free.
    if returned and _is_kept_without_result(source) and (verdict := _in_field(source)).passed is Passed.OWNED:
        return verdict
    if holders & {HeldBy.CALLER, HeldBy.ARGUMENT, HeldBy.TYPE}:
        return _passed_on(source)
    unclaimed = _left_the_model(source) if HeldBy.UNKNOWN in holders else Verdict()
    return _ask_rules(source, lambda rule: rule.handed_over) or unclaimed


def _never_left_its_place(source: KeptSource) -> bool:
    """The release only prevented a double free."""
    return HeldBy.ORIGINAL in source.kept and source.kept.keys() <= {HeldBy.ORIGINAL, HeldBy.CALLER}


def _is_returned(source: KeptSource) -> bool:
    """A reference or a `const` pointer to what a field or a global holds is only lent."""
    result = parts(source.scenarios.first.result_type)
    lends = any(isinstance(ty, Pointer) and not (ty.raw and ty.mutable) for ty in result)
    return HeldBy.CALLER in source.kept and not (lends and source.kept.keys() & {HeldBy.TYPE, HeldBy.STATIC})


def _is_kept_without_result(source: KeptSource) -> bool:
    kept = source.kept.get(HeldBy.TYPE, [])
    if source.scenario is not source.scenarios.returned or not any(
        k.root.kind != "result" and source.has_drop(k) for k in kept
    ):
        return False
    state = source.scenario.state.fork()
    del state.memory[source.scenarios.first.result]
    return source.ask.loss(replace(source.scenario, state=state)) is None


def _passed_on(source: KeptSource) -> Verdict:
    """The caller gets a pointer. If that leads to the value through a field, its type must free it."""
    passed = Passed.STORED if source.kept.keys() == {HeldBy.TYPE} else Passed.RETURNED
    given = source.given_to_caller()
    if source.scenario.ending is not Ending.RETURN or not given:
        return Verdict(passed=passed)
    if source.kept.keys() == {HeldBy.CALLER} and _is_owned_by_result(source):
        return Verdict()
    if all(holding.slots or len(holding.holder.route) > 1 for holding in given):
        passed = Passed.WRAPPED
    in_fields = all(holding.slots for holding in given)
    verdict = _ask_rules(source, lambda rule: rule.behind_pointer) if in_fields else None
    return verdict or Verdict(passed=passed)


def _is_owned_by_result(source: KeptSource) -> bool:
    """The value was only read out as another type, whose drop frees it."""
    if any(release.manner is not Manner.FORGOTTEN for release in source.ask.releases):
        return False
    dropped = source.scenarios.drop(source.scenario, ())
    return dropped is not None and not source.ask.is_unowned(dropped)


def _in_field(source: KeptSource) -> Verdict:
    verdict = _ask_rules(source, lambda rule: rule.in_field)
    if (verdict is None or verdict.passed is Passed.OWNED) and HeldBy.UNKNOWN not in source.kept:
        verdict = _on_constructed_receivers(source) or verdict
    return verdict or _undecided(source)


def _on_constructed_receivers(source: KeptSource) -> Verdict | None:
    """Tries the function again on values that the type's constructors make, whose state is known."""
    owner, scenarios = source.kept[HeldBy.TYPE][0].slots[0].owner, source.scenarios
    types = scenarios.first.arg_types
    numbers = [n for n, ty in enumerate(types) if is_reference(ty) and name_of(pointee(ty)) == owner]
    if scenarios.is_built or not numbers or source.kept[HeldBy.TYPE][0].root.kind == "result":
        return None
    verdicts = []
    makers: list[Function | None] = [
        *limits.CONSTRUCTORS.first_functions(constructors(source.program, owner))
    ]
    for constructor in makers or [None]:
        built = scenarios.on_receiver_from(numbers[0], constructor)
        if built and source.trace in built.sources:
            ask = source.ask.about(built.sources[source.trace])
            verdicts.append(judge(Source(built, source.trace, ask), set()))
            if verdicts[-1].finding:
                return verdicts[-1] if is_callable(source.program, source.function) else None
    owned = Verdict(passed=Passed.OWNED)
    return owned if verdicts and all(verdict == owned for verdict in verdicts) else None


def _undecided(source: KeptSource) -> Verdict:
    """The callers of a type without a `Drop` may still show what becomes of the value."""
    kept = source.kept[HeldBy.TYPE]
    verdict = _left_the_model(source) if HeldBy.UNKNOWN in source.kept else Verdict()
    if not source.kept.keys() & {HeldBy.UNKNOWN, HeldBy.FOREIGN, HeldBy.STATIC}:
        owner = type_name(kept[0].slots[0].owner)
        verdict.unknown = unknowns.drop_depends_on_state(owner)
    if len(source.trace) == 1 and not any(map(source.has_drop, kept)):
        verdict.passed = Passed.STORED
    verdict.passed = verdict.passed or Passed.OWNED
    return verdict


def _left_the_model(source: KeptSource) -> Verdict:
    """Unknown here, but the callers of a private function may know its callback or its generic parameter."""
    root, function = source.kept[HeldBy.UNKNOWN][0].holder.root, source.function
    reason = unknowns.given_to(root.name) if root and root.kind == "escaped" else unknowns.BEHIND_POINTER
    types = (part for ty in source.scenarios.first.arg_types for part in parts(ty))
    takes_code = function.kind == "fn" and any(isinstance(ty, FnPointer | Param | Dynamic) for ty in types)
    known_to_callers = takes_code and len(source.trace) == 1 and not is_interface(source.program, function)
    passed = Passed.STORED if known_to_callers else None
    return Verdict(passed=passed, unknown=reason)
