"""The check of one function: a verdict for each source whose value reaches it."""

from collections.abc import Callable, Iterator, Mapping

from rcanary_ci.analysis import limits, reads, unknowns
from rcanary_ci.analysis.entries import source_calls
from rcanary_ci.analysis.execution.machine import Environment
from rcanary_ci.analysis.facts.functions import short_name
from rcanary_ci.analysis.facts.interface import constructors
from rcanary_ci.analysis.limits import OverBudget
from rcanary_ci.analysis.logic.solver import Solver
from rcanary_ci.analysis.rules.judge import judge
from rcanary_ci.analysis.rules.verdict import PASSES, Outcome, Passed, Passing, Verdict
from rcanary_ci.analysis.scenarios.questions import Questions
from rcanary_ci.analysis.scenarios.scenario import Check, Scenarios
from rcanary_ci.analysis.scenarios.source import Source
from rcanary_ci.analysis.scenarios.trace import Trace
from rcanary_ci.analysis.types.shapes import name_of
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import MirError
from rcanary_ci.report.finding import Gap


def check_function(environment: Environment, solver: Solver, function: Function, passing: Passing) -> Outcome:
    """As in the paper's report filter, a caller answers only for what its helpers leave to it."""

    def passed_by(id: str | None) -> Mapping[Trace, Passed]:
        reads.note((PASSES, id or ""))
        return passing.get(id or "", {})

    check = Check(environment, solver, lambda helper: bool(passed_by(helper.id)))
    try:
        with limits.recording() as in_first_call:
            scenarios = Scenarios(check, function)
    except MirError as error:
        return Outcome(skipped=f"its MIR cannot be read: {error}")
    except (OverBudget, RecursionError) as error:
        return Outcome(skipped=unknowns.past(limits.stopped_by(error)))
    outcome = Outcome(unreached=list(_unreached(scenarios, passed_by)))
    for trace, releases in scenarios.sources.items():
        passes = {passed_by(link.helper).get(trace[:n]) for n, link in enumerate(trace[1:], 1)}
        if None not in passes:
            ask = Questions(check, f"{trace[-1].callee} at {trace[-1].span}", releases)
            outcome.verdicts[trace] = _judged(Source(scenarios, trace, ask), passes, in_first_call)
    if any(verdict.finding for verdict in outcome.verdicts.values()):
        for verdict in outcome.verdicts.values():  # Callers would only see that fault's consequences.
            verdict.passed = None if verdict.passed is Passed.OWNED else verdict.passed
    return outcome


def _judged(source: Source, passes: set[Passed | None], in_first_call: limits.Reached) -> Verdict:
    """A verdict without a finding says so if a budget left some of the work undone."""
    with limits.recording() as reached:
        limits.replay(in_first_call)
        try:
            verdict = judge(source, passes)
        except (OverBudget, RecursionError) as error:
            verdict = Verdict(unknown=unknowns.past(limits.stopped_by(error)))
        if verdict.passed not in (None, Passed.OWNED):
            limits.HELPERS.allows(len(source.trace) + 1)
    spent = {limit: spans for limit, spans in reached.items() if isinstance(limit, limits.Budget)}
    if spent and not verdict.finding:
        limit, left_out = (
            max(spent, key=lambda each: len(spent[each])),
            sorted(set().union(*spent.values()), key=lambda each: (each.span, each.id)),
        )
        names = [short_name(source.program, function) for function in left_out]
        verdict.unchecked = unknowns.untried(limit, names) if names else unknowns.past(limit)
        # A constructor would only have supplied a receiver, so a change to it does not bear on this value.
        makers = set(
            constructors(source.program, name_of(source.program.declaration(source.function).self_type))
        )
        verdict.involved += tuple(function.span for function in left_out if function not in makers)
    return verdict


def _unreached(scenarios: Scenarios, passed_by: Callable[[str], Mapping[Trace, Passed]]) -> Iterator[Gap]:
    """The sources, and the calls of helpers that return a released value, which the run did not see."""
    program = scenarios.check.program
    name = program.name(scenarios.function)
    for call in source_calls(scenarios.check.environment, scenarios.function):
        if id(call) not in scenarios.machine.reached_calls:
            yield Gap(name, call.span, unknowns.UNREACHED, (scenarios.function.span,))
    for helper, span in scenarios.machine.unfollowed:
        if not {Passed.RETURNED, Passed.WRAPPED}.isdisjoint(passed_by(helper.id).values()):
            yield Gap(
                name,
                span,
                unknowns.from_large_helper(short_name(program, helper)),
                (scenarios.function.span, helper.span),
            )
