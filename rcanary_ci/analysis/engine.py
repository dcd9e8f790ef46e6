"""From a program to its findings: which functions to check, and which of their verdicts to report."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from time import perf_counter

from rcanary_ci.analysis.entries import with_sources
from rcanary_ci.analysis.knowledge import Knowledge
from rcanary_ci.analysis.result import Analysis
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.analysis.summaries import Summaries
from rcanary_ci.analysis.verdicts.outcome import Chain, Export, Outcome, Verdict
from rcanary_ci.analysis.workers import Workers
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import Program
from rcanary_ci.report.finding import LEVELS, Coverage, Finding, Gap, Step

# A released value is followed through this many functions: the one with the source, and its callers.
LONGEST_CHAIN = 6


def analyse(
    program: Program, settings: Settings, scope: Collection[Function] | None = None, jobs: int = 1
) -> Analysis:
    """Checks the functions in `scope`, or all. Their callees are read, but not reported on."""
    started, parsed = perf_counter(), program.parse_seconds
    knowledge = Knowledge(program, settings)
    knowledge.summaries = Summaries(knowledge)
    chosen = set(program.functions() if scope is None else scope)
    with Workers(knowledge, jobs) as workers:
        outcomes = _check_bottom_up(knowledge, _with_callees(program, chosen), workers)
    in_scope = [
        function for function in program.functions() if function in chosen and function.id in outcomes
    ]
    verdicts = {function: _counted(outcomes, function) for function in in_scope}

    findings = _one_per_source(
        _placed(program, chain, _site(outcomes, chain, verdict), verdict.finding)
        for found in verdicts.values()
        for chain, verdict in found.items()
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
    for _ in range(2 * LONGEST_CHAIN):  # A closure can stand between each two calls.
        layer = {callee for function in layer for callee in program.callees(function)} - found
        found |= layer
    return found


def _check_bottom_up(knowledge: Knowledge, candidates: set[Function], workers: Workers) -> dict[str, Outcome]:
    """Starts at the taint sources, and goes on to the callers of each function that passes a value on."""
    program = knowledge.program
    waiting = with_sources(
        knowledge, (function for function in program.functions() if function in candidates)
    )
    outcomes: dict[str, Outcome] = {}
    exported: dict[tuple[str | None, Chain], Export] = {}
    while waiting:
        wave, waiting = _callees_first(program, waiting) if outcomes else (waiting, [])
        outcomes.update(zip((f.id for f in wave), workers.check(wave, exported), strict=True))
        fresh = [
            (function, chain, verdict.export)
            for function in wave
            for chain, verdict in outcomes[function.id].verdicts.items()
            if verdict.export and len(chain) < LONGEST_CHAIN and (function.id, chain) not in exported
        ]
        exported |= {(function.id, chain): how for function, chain, how in fresh}
        callers = (
            caller
            for function, how in dict.fromkeys((function, how) for function, _, how in fresh)
            for caller in _receivers(program, function)
            if how is not Export.OWNED or _can_reach_fields(knowledge, caller, function)
        )
        waiting = [caller for caller in dict.fromkeys([*waiting, *callers]) if caller in candidates]
    return outcomes


def _callees_first(program: Program, functions: list[Function]) -> tuple[list[Function], list[Function]]:
    """Those to check now, and those that call one of them and might only have to be checked again."""
    pending = set(functions)
    waits = {f: not pending.isdisjoint(set(program.callees(f)) - {f}) for f in functions}
    now, later = [f for f in functions if not waits[f]], [f for f in functions if waits[f]]
    return (now, later) if now else (later, [])


def _can_reach_fields(knowledge: Knowledge, caller: Function, method: Function) -> bool:
    """Whether it sees a type's private fields without being a method, which would be tried anyway."""
    is_method = knowledge.program.declaration(knowledge.outermost(caller)).self_type is not None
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


def _exports(outcomes: Mapping[str, Outcome], chain: Chain) -> list[Export | None]:
    """How each helper on the chain passed the value on. None where that helper has the last word."""
    helpers = [outcomes.get(link.helper or "", Outcome()) for link in chain[1:]]
    return [helper.verdicts.get(chain[:n], Verdict()).export for n, helper in enumerate(helpers, 1)]


def _counted(outcomes: Mapping[str, Outcome], function: Function) -> dict[Chain, Verdict]:
    """A helper that was checked again may since have taken a chain back."""
    verdicts = outcomes[function.id].verdicts
    return {chain: verdict for chain, verdict in verdicts.items() if all(_exports(outcomes, chain))}


def _is_reported_otherwise(outcomes: Mapping[str, Outcome], verdict: Verdict) -> bool:
    """One fault gets one finding, though it can be seen from the store and from the value that was there."""
    overwriter = outcomes.get(verdict.overwriter or "", Outcome())
    if any(v.finding and v.finding.rule == "overwrite" for v in overwriter.verdicts.values()):
        return True
    if not (verdict.fallback and verdict.finding):
        return False
    others = (v.finding for outcome in outcomes.values() for v in outcome.verdicts.values() if not v.fallback)
    return any(span.contains(verdict.finding.source.span) for f in others if f for span in f.involved)


def _site(outcomes: Mapping[str, Outcome], chain: Chain, verdict: Verdict) -> int:
    """The link at which to report: the last call that returned the pointer."""
    moves_on = {Export.RETURNED} if verdict.lost_by_callee else {Export.RETURNED, Export.WRAPPED}
    exports = _exports(outcomes, chain)
    return next((n for n, how in enumerate(exports) if how not in moves_on), len(exports))


def _placed(program: Program, chain: Chain, index: int, finding: Finding) -> Finding:
    if index == 0:
        return finding
    link = chain[index]
    source = Step(link.span, f"`{link.callee}` returns it without an owner")
    origin = Step(finding.source.span, f"`{chain[0].callee}` releases it here")
    return replace(
        finding,
        function=program.name(program.function(link.function)),
        source=source,
        lost=(*finding.lost, origin),
        path=(source, *finding.path[index + 1 :]),
        involved=(*finding.involved, program.function(chain[0].function).span),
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
    verdicts: Mapping[Function, Mapping[Chain, Verdict]],
    findings: tuple[Finding, ...],
) -> tuple[Gap, ...]:
    gaps = [gap for function in verdicts for gap in outcomes[function.id].unreached]
    for function, found in verdicts.items():
        parent = outcomes.get(function.parent or "")
        if function.parent and program.function(function.parent).kind in ("static", "const"):
            parent = Outcome()
        for chain, verdict in found.items():
            reason = verdict.unknown
            if (
                verdict.export not in (None, Export.OWNED)
                and function.kind == "closure"
                and parent
                and chain not in parent.verdicts
            ):
                reason = "the closure passes it to a caller that the model does not follow"
            elif verdict.export not in (None, Export.OWNED) and len(chain) >= LONGEST_CHAIN:
                reason = f"it is passed on through more than {LONGEST_CHAIN} functions"
            if reason:
                link = chain[_site(outcomes, chain, verdict)]
                gaps.append(Gap(program.name(program.function(link.function)), link.span, reason))
    reported = {finding.source.span for finding in findings}
    by_span = {gap.span: gap for gap in reversed(gaps) if gap.span not in reported}
    return tuple(by_span[span] for span in sorted(by_span))
