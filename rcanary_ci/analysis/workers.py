"""Checks functions on several cores. No check depends on another, so their number changes nothing."""

from __future__ import annotations

import gc
import sys
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor
from functools import cache, partial
from time import perf_counter
from typing import TypeVar

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.balance_check import BalanceCheck, Balanced, Undecided
from rcanary_ci.analysis.check import check_function
from rcanary_ci.analysis.execution.machine import Environment
from rcanary_ci.analysis.logic.solver import Solver
from rcanary_ci.analysis.logic.terms import separate_terms
from rcanary_ci.analysis.rules.verdict import Outcome, Passing
from rcanary_ci.analysis.scenarios.scenario import Check
from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.ir.items import Function

# Below this, starting processes costs more than it saves.
_SECONDS_ALONE = 0.05
_FUNCTIONS_PER_PROCESS = 8
# Runs make many small objects and few cycles, so frequent collections would only cost time.
_OBJECTS_PER_COLLECTION = 1_000_000
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
# Forked processes inherit the program, which is too large to send.
_inherited: list[Workers] = []


class Workers:
    def __init__(self, environment: Environment, jobs: int) -> None:
        self.used = 1
        # The limits that other processes reached.
        self.limits: set[str] = set()
        self._environment = environment
        self._balance = BalanceCheck(environment.uses.effects)
        self._jobs = jobs if sys.platform == "linux" else 1
        self._answers: dict[str, bool] = {}
        self._functions = cache(lambda ids: frozenset(map(environment.types.program.function, ids)))
        self._pool: Executor | None = None
        self._seconds_alone = 0.0
        self._collection = gc.get_threshold()
        self._recursion_limit = sys.getrecursionlimit()

    def __enter__(self) -> Workers:
        sys.setrecursionlimit(max(self._recursion_limit, limits.STACK.value))
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        return self

    def __exit__(self, *_: object) -> None:
        sys.setrecursionlimit(self._recursion_limit)
        gc.set_threshold(*self._collection)
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
            _inherited.pop()

    def check(self, functions: Sequence[Function], passing: Passing) -> list[Outcome]:
        helpers = frozenset(helper for helper, _ in passing if helper)
        return self._map(partial(_check, passing, helpers), [function.id for function in functions])

    def balance(self, undecided: Sequence[Undecided]) -> list[Balanced]:
        return self._map(_balance, undecided)

    def _map(self, job: Callable[[Workers, _Task], _Result], tasks: Sequence[_Task]) -> list[_Result]:
        results: list[_Result] = []
        # Working alone at first also fills the caches that the other processes inherit.
        while self._pool is None and len(results) < len(tasks):
            left = len(tasks) - len(results)
            if min(self._jobs, left) > 1 and self._seconds_alone > _SECONDS_ALONE:
                self._start(min(self._jobs, 2 + left // _FUNCTIONS_PER_PROCESS))
                break
            started = perf_counter()
            results.append(job(self, tasks[len(results)]))
            self._seconds_alone += perf_counter() - started
        if self._pool:
            rest = tasks[len(results) :]
            chunk = 1 + len(rest) // (16 * self.used)
            try:
                for result, reached in self._pool.map(partial(_on_inherited, job), rest, chunksize=chunk):
                    results.append(result)
                    self.limits.update(reached)
            except BrokenExecutor:
                raise RcanaryError(
                    "a process of the analysis was killed, perhaps because memory ran out",
                    hint="use fewer processes, as with `--jobs 1`, or a machine with more memory",
                ) from None
        return results

    def _start(self, processes: int) -> None:
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        _inherited.append(self)
        self._pool, self.used = ProcessPoolExecutor(processes, get_context("fork")), processes

    def check_one(self, passing: Passing, helpers: frozenset[str], id: str) -> Outcome:
        program = self._environment.types.program
        solver = Solver(self._answers, keep_scripts=self._environment.settings.keep_smt)
        check = Check(self._environment, solver, self._functions(helpers))
        with separate_terms():
            try:
                outcome = check_function(check, program.function(id), passing)
            except Exception as error:  # A bug in one model should not cost the user every other finding.
                outcome = Outcome(skipped=bug_report(error))
        outcome.scripts, outcome.solving_seconds = solver.scripts, solver.seconds
        return outcome

    def balance_one(self, undecided: Undecided) -> Balanced:
        try:
            return self._balance.of(undecided)
        except Exception as error:
            return Balanced(skipped=bug_report(error))


def bug_report(error: Exception) -> str:
    place = traceback.extract_tb(error.__traceback__)[-1].name
    return f"rcanary has a bug; please report {error!r} in `{place}`"


def _check(passing: Passing, helpers: frozenset[str], workers: Workers, id: str) -> Outcome:
    return workers.check_one(passing, helpers, id)


def _balance(workers: Workers, undecided: Undecided) -> Balanced:
    return workers.balance_one(undecided)


def _on_inherited(job: Callable[[Workers, _Task], _Result], task: _Task) -> tuple[_Result, list[str]]:
    with limits.recording() as reached:
        return job(_inherited[-1], task), list(map(str, reached))
