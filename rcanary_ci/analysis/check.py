"""The check of one function: a verdict for each source whose value reaches it."""

from collections.abc import Iterator

from rcanary_ci.analysis.budget import OverBudget
from rcanary_ci.analysis.entries import source_calls
from rcanary_ci.analysis.functions import short_name
from rcanary_ci.analysis.logic.solver import SolverGaveUp
from rcanary_ci.analysis.rules.judge import judge
from rcanary_ci.analysis.rules.verdict import Outcome, Passed, Passing, Verdict
from rcanary_ci.analysis.scenarios.questions import Questions
from rcanary_ci.analysis.scenarios.scenario import Check, Scenarios
from rcanary_ci.analysis.scenarios.source import Source
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import MirError
from rcanary_ci.report.finding import Gap


def check_function(check: Check, function: Function, passing: Passing) -> Outcome:
    """As in the paper's report filter, a caller answers only for what its helpers leave to it."""
    try:
        scenarios = Scenarios(check, function)
    except MirError as error:
        return Outcome(skipped=f"its MIR cannot be read: {error}")
    except OverBudget:
        return Outcome(skipped="it is past the size budget")
    outcome = Outcome(unreached=list(_unreached(scenarios, passing)))
    for trace, releases in scenarios.sources.items():
        passes = {passing.get((link.helper, trace[:n])) for n, link in enumerate(trace[1:], 1)}
        if None not in passes:
            ask = Questions(check, f"{trace[-1].callee} at {trace[-1].span}", releases)
            try:
                outcome.verdicts[trace] = judge(Source(scenarios, trace, ask), passes)
            except (SolverGaveUp, OverBudget, RecursionError):
                outcome.verdicts[trace] = Verdict(unknown="its constraints are past the solver's budget")
    if any(verdict.finding for verdict in outcome.verdicts.values()):
        for verdict in outcome.verdicts.values():  # Callers would only see that fault's consequences.
            verdict.passed = None if verdict.passed is Passed.OWNED else verdict.passed
    return outcome


def _unreached(scenarios: Scenarios, passing: Passing) -> Iterator[Gap]:
    """The sources, and the calls of helpers that return a released value, which the run did not see."""
    program = scenarios.check.program
    name = program.name(scenarios.function)
    for call in source_calls(scenarios.check.environment, scenarios.function):
        if id(call) not in scenarios.machine.reached_calls:
            yield Gap(name, call.span, "no path within the model's bounds leads here")
    for helper, span in scenarios.machine.unfollowed:
        passes = (how for (id, _), how in passing.items() if id == helper.id)
        if helper in scenarios.check.helpers and not {Passed.RETURNED, Passed.WRAPPED}.isdisjoint(passes):
            yield Gap(name, span, f"`{short_name(program, helper)}` returns it, but is too large to follow")
