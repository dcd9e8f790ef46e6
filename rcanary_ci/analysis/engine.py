"""From a program to its findings: which functions to check, and which of their verdicts to report."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from time import perf_counter

from rcanary_ci.analysis import limits, reads
from rcanary_ci.analysis.collect import Collected
from rcanary_ci.analysis.effects.solve import Effects
from rcanary_ci.analysis.effects.uses import Uses
from rcanary_ci.analysis.entries import with_sources
from rcanary_ci.analysis.execution.bodies import Bodies
from rcanary_ci.analysis.execution.machine import Environment
from rcanary_ci.analysis.facts.functions import outermost
from rcanary_ci.analysis.foreign.pairs import Pairs
from rcanary_ci.analysis.models.table import find_model
from rcanary_ci.analysis.reads import Reads
from rcanary_ci.analysis.result import Analysis
from rcanary_ci.analysis.rules.dependencies import pointer_makers
from rcanary_ci.analysis.rules.verdict import Outcome, Passed
from rcanary_ci.analysis.scenarios.trace import Trace
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.analysis.store import Store
from rcanary_ci.analysis.types.layout import Types
from rcanary_ci.analysis.workers import Workers
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import Program


def environment_of(program: Program, settings: Settings) -> Environment:
    types, pairs = Types(program), Pairs(program, settings)
    return Environment(
        types, Bodies(program), settings, pairs, Uses(Effects(types, settings, pairs)), find_model
    )


def analyse(
    program: Program,
    settings: Settings,
    scope: Collection[Function] | None = None,
    jobs: int = 1,
    store: Store | None = None,
) -> Analysis:
    """Checks the functions in `scope`, or all. Their callees are read, but not reported on.

    The results in the `store` that still stand are not worked out again, and it gets the new ones.
    """
    program.on_read = reads.note
    started, parsed = perf_counter(), program.parse_seconds
    environment = environment_of(program, settings)
    chosen = set(program.functions() if scope is None else scope)
    with Workers(environment, jobs, store or Store(program)) as workers, Reads() as own:
        candidates: set[Function] = set()
        wanted = _with_callees(program, chosen)
        # A caller outside the scope may have a path, which is the better witness, for what the balance finds.
        while True:
            candidates |= wanted
            outcomes = _check_bottom_up(environment, candidates, workers)
            collected = Collected(environment.uses, outcomes, chosen)
            undecided = collected.undecided()
            balanced = workers.balance(undecided)
            blamed = {
                program.function(u.function) for u, b in zip(undecided, balanced, strict=True) if b.findings
            }
            wanted = _with_callees(program, _reached(blamed, program.callers)) if scope is not None else set()
            if wanted <= candidates:
                break
    findings = collected.findings(balanced)
    reached = workers.limits.union(text for question, text in own.all_facts() if question == limits.LIMIT)
    coverage = replace(collected.coverage(findings, undecided, balanced), limits=tuple(sorted(reached)))
    scripts = [script for function in collected.checked for script in outcomes[function.id].scripts]
    total = perf_counter() - started
    solving = min(total, workers.solving_seconds / workers.used)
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
    return _reached(functions, program.callees)


def _reached(functions: set[Function], step: Callable[[Function], Iterable[Function]]) -> set[Function]:
    found, layer = set(functions), set(functions)
    for _ in range(2 * limits.HELPERS.value):  # A closure can stand between each two calls.
        layer = {other for function in layer for other in step(function)} - found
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
    passing: dict[str, dict[Trace, Passed]] = {}
    while waiting:
        wave, waiting = _callees_first(program, waiting) if outcomes else (waiting, [])
        outcomes.update(zip((f.id for f in wave), workers.check(wave, passing), strict=True))
        fresh = [
            (function, trace, verdict.passed)
            for function in wave
            for trace, verdict in outcomes[function.id].verdicts.items()
            if verdict.passed
            and len(trace) < limits.HELPERS.value
            and trace not in passing.get(function.id, ())
        ]
        for function, trace, how in fresh:
            # Stored results hold the earlier mapping.
            passing[function.id] = {**passing.get(function.id, {}), trace: how}
        callers = (
            caller
            for function, how in dict.fromkeys((function, how) for function, _, how in fresh)
            for caller in _receivers(program, function)
            if how is not Passed.OWNED or _can_reach_fields(program, caller, function)
        )
        waiting = [caller for caller in dict.fromkeys([*waiting, *callers]) if caller in candidates]
    return outcomes


def _callees_first(program: Program, functions: list[Function]) -> tuple[list[Function], list[Function]]:
    """The functions to check now, and their callers, which might only have to be checked again."""
    pending = set(functions)
    waits = {f: not pending.isdisjoint(set(program.callees(f)) - {f}) for f in functions}
    now, later = [f for f in functions if not waits[f]], [f for f in functions if waits[f]]
    return (now, later) if now else (later, [])


def _can_reach_fields(program: Program, caller: Function, method: Function) -> bool:
    """Whether the caller sees a type's private fields without being a method, which would be tried anyway."""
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
