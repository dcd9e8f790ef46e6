"""From a program to its findings: which functions to check, and which of their verdicts to report."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from time import perf_counter

from rcanary_ci.analysis.entries import with_sources
from rcanary_ci.analysis.execution.bodies import Bodies
from rcanary_ci.analysis.execution.machine import Environment
from rcanary_ci.analysis.foreign.pairs import Pairs
from rcanary_ci.analysis.functions import outermost
from rcanary_ci.analysis.models.table import find_model
from rcanary_ci.analysis.result import Analysis
from rcanary_ci.analysis.rules.dependencies import in_own_files, pointer_makers
from rcanary_ci.analysis.rules.verdict import Outcome, Passed, Verdict
from rcanary_ci.analysis.scenarios.trace import Trace
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.analysis.types.layout import Types
from rcanary_ci.analysis.workers import Workers
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import Program
from rcanary_ci.report.finding import LEVELS, Coverage, Finding, Gap, Step

# A released value is followed through this many functions: the one with the source, and its callers.
LONGEST_TRACE = 6


def environment_of(program: Program, settings: Settings) -> Environment:
    return Environment(Types(program), Bodies(program), settings, Pairs(program, settings), find_model)


def analyse(
    program: Program, settings: Settings, scope: Collection[Function] | None = None, jobs: int = 1
) -> Analysis:
    """Checks the functions in `scope`, or all. Their callees are read, but not reported on."""
    started, parsed = perf_counter(), program.parse_seconds
    environment = environment_of(program, settings)
    chosen = set(program.functions() if scope is None else scope)
    with Workers(environment, jobs) as workers:
        outcomes = _check_bottom_up(environment, _with_callees(program, chosen), workers)
    in_scope = [
        function for function in program.functions() if function in chosen and function.id in outcomes
    ]
    verdicts = {function: _counted(program, outcomes, function) for function in in_scope}

    findings = _one_per_source(
        in_own_files(program, _placed(program, trace, _site(outcomes, trace, verdict), verdict.finding))
        for found in verdicts.values()
        for trace, verdict in found.items()
        if verdict.finding and not _is_reported_otherwise(outcomes, verdict)
    )
    coverage = Coverage(
        in_scope=len(chosen),
        releasing=sum(bool(found or outcomes[function.id].skipped) for function, found in verdicts.items()),
        skipped=tuple(Gap(program.name(f), f.span, why) for f in in_scope if (why := outcomes[f.id].skipped)),
        unknown=_unknown(program, outcomes, verdicts, findings),
    )
    scripts = [script for function in in_scope for script in outcomes[function.id].scripts]
    total = perf_counter() - started
    solving = min(total, sum(outcome.solving_seconds for outcome in outcomes.values()) / workers.used)
    constraints = max(0.0, total - solving - (program.parse_seconds - parsed))
    return Analysis(
        findings,
        coverage,
        {f"{number:05}.smt2": script for number, script in enumerate(scripts, 1)},
        {"parse": program.parse_seconds, "constraints": constraints, "solving": solving},
    )


def _with_callees(program: Program, functions: set[Function]) -> set[Function]:
    """The functions from which a released value can reach the given ones."""
    if all(function in functions for function in program.functions()):
        return functions
    found, layer = set(functions), set(functions)
    for _ in range(2 * LONGEST_TRACE):  # A closure can stand between each two calls.
        layer = {callee for function in layer for callee in program.callees(function)} - found
        found |= layer
    return found


def _check_bottom_up(
    environment: Environment, candidates: set[Function], workers: Workers
) -> dict[str, Outcome]:
    """Starts at the taint sources, and goes on to the callers of each function that passes a value on."""
    program = environment.types.program
    outside = pointer_makers(program)
    waiting = with_sources(environment, [*outside, *(f for f in program.functions() if f in candidates)])
    candidates = candidates | set(outside)
    outcomes: dict[str, Outcome] = {}
    passing: dict[tuple[str | None, Trace], Passed] = {}
    while waiting:
        wave, waiting = _callees_first(program, waiting) if outcomes else (waiting, [])
        outcomes.update(zip((f.id for f in wave), workers.check(wave, passing), strict=True))
        fresh = [
            (function, trace, verdict.passed)
            for function in wave
            for trace, verdict in outcomes[function.id].verdicts.items()
            if verdict.passed and len(trace) < LONGEST_TRACE and (function.id, trace) not in passing
        ]
        passing |= {(function.id, trace): how for function, trace, how in fresh}
        callers = (
            caller
            for function, how in dict.fromkeys((function, how) for function, _, how in fresh)
            for caller in _receivers(program, function)
            if how is not Passed.OWNED or _can_reach_fields(program, caller, function)
        )
        waiting = [caller for caller in dict.fromkeys([*waiting, *callers]) if caller in candidates]
    return outcomes


def _callees_first(program: Program, functions: list[Function]) -> tuple[list[Function], list[Function]]:
    """Those to check now, and those that call one of them and might only have to be checked again."""
    pending = set(functions)
    waits = {f: not pending.isdisjoint(set(program.callees(f)) - {f}) for f in functions}
    now, later = [f for f in functions if not waits[f]], [f for f in functions if waits[f]]
    return (now, later) if now else (later, [])


def _can_reach_fields(program: Program, caller: Function, method: Function) -> bool:
    """Whether it sees a type's private fields without being a method, which would be tried anyway."""
    is_method = program.declaration(outermost(program, caller)).self_type is not None
    return caller.span.path == method.span.path and not is_method


def _receivers(program: Program, function: Function) -> list[Function]:
    """A future gives its value to whoever awaits it, which is a caller of the function that made it."""
    callers = list(program.callers(function))
    awaiting = (
        [other for maker in callers for other in program.callers(maker)]
        if function.kind == "coroutine"
        else []
    )
    return [caller for caller in callers + awaiting if caller.kind in ("fn", "closure", "coroutine")]


def _passes(outcomes: Mapping[str, Outcome], trace: Trace) -> list[Passed | None]:
    """How each helper on the trace passed the value on. None where that helper has the last word."""
    helpers = [outcomes.get(link.helper or "", Outcome()) for link in trace[1:]]
    return [helper.verdicts.get(trace[:n], Verdict()).passed for n, helper in enumerate(helpers, 1)]


def _counted(program: Program, outcomes: Mapping[str, Outcome], function: Function) -> dict[Trace, Verdict]:
    """A helper that was checked again may since have taken a trace back, and a dependency may keep one."""
    return {
        trace: verdict
        for trace, verdict in outcomes[function.id].verdicts.items()
        if all(_passes(outcomes, trace))
        if program.is_own(program.function(trace[_site(outcomes, trace, verdict)].function))
    }


def _is_reported_otherwise(outcomes: Mapping[str, Outcome], verdict: Verdict) -> bool:
    """One fault gets one finding, though it can be seen from the store and from the value that was there."""
    overwriter = outcomes.get(verdict.overwriter or "", Outcome())
    if any(v.finding and v.finding.rule == "overwrite" for v in overwriter.verdicts.values()):
        return True
    if not (verdict.fallback and verdict.finding):
        return False
    others = (v.finding for outcome in outcomes.values() for v in outcome.verdicts.values() if not v.fallback)
    return any(span.contains(verdict.finding.source.span) for f in others if f for span in f.involved)


def _site(outcomes: Mapping[str, Outcome], trace: Trace, verdict: Verdict) -> int:
    """The link at which to report: the last call that returned the pointer."""
    moves_on = {Passed.RETURNED} if verdict.lost_by_callee else {Passed.RETURNED, Passed.WRAPPED}
    passes = _passes(outcomes, trace)
    return next((n for n, how in enumerate(passes) if how not in moves_on), len(passes))


def _placed(program: Program, trace: Trace, index: int, finding: Finding) -> Finding:
    if index == 0:
        return finding
    link = trace[index]
    source = Step(link.span, f"`{link.callee}` returns it without an owner")
    origin = Step(finding.source.span, f"`{trace[0].callee}` releases it here")
    return replace(
        finding,
        function=program.name(program.function(link.function)),
        source=source,
        lost=(*finding.lost, origin),
        path=(source, *finding.path[index + 1 :]),
        involved=(*finding.involved, program.function(trace[0].function).span),
    )


def _one_per_source(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """A source can be judged in several functions or targets. Its gravest finding stands."""
    kept: dict[object, Finding] = {}
    for finding in sorted(findings, key=lambda f: (LEVELS.index(f.level), len(f.involved), f.order())):
        kept.setdefault(finding.source.span, finding)
    return tuple(sorted(kept.values(), key=Finding.order))


def _unknown(
    program: Program,
    outcomes: Mapping[str, Outcome],
    verdicts: Mapping[Function, Mapping[Trace, Verdict]],
    findings: tuple[Finding, ...],
) -> tuple[Gap, ...]:
    gaps = [gap for function in verdicts for gap in outcomes[function.id].unreached]
    for function, found in verdicts.items():
        parent = outcomes.get(function.parent or "")
        if function.parent and program.function(function.parent).kind in ("static", "const"):
            parent = Outcome()
        for trace, verdict in found.items():
            reason = verdict.unknown
            if (
                verdict.passed not in (None, Passed.OWNED)
                and function.kind == "closure"
                and parent
                and trace not in parent.verdicts
            ):
                reason = "the closure passes it to a caller that the model does not follow"
            elif verdict.passed not in (None, Passed.OWNED) and len(trace) >= LONGEST_TRACE:
                reason = f"it is passed on through more than {LONGEST_TRACE} functions"
            if reason:
                link = trace[_site(outcomes, trace, verdict)]
                gaps.append(Gap(program.name(program.function(link.function)), link.span, reason))
    reported = {finding.source.span for finding in findings}
    by_span = {gap.span: gap for gap in reversed(gaps) if gap.span not in reported}
    return tuple(by_span[span] for span in sorted(by_span))
