"""Checks functions on several cores. No check depends on another, so their number changes nothing."""

from __future__ import annotations

import gc
import sys
import traceback
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, Executor
from functools import partial
from time import perf_counter
from typing import cast

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.balance_check import BalanceCheck, Balanced, Undecided
from rcanary_ci.analysis.check import check_function
from rcanary_ci.analysis.execution.machine import Environment
from rcanary_ci.analysis.logic.solver import Solver
from rcanary_ci.analysis.logic.terms import separate_terms
from rcanary_ci.analysis.reads import Reads
from rcanary_ci.analysis.rules.verdict import Outcome, Passing
from rcanary_ci.analysis.store import Checked, Store, checked
from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.ir.items import Function

# Below this, starting processes costs more than it saves.
_SECONDS_ALONE = 0.05
_FUNCTIONS_PER_PROCESS = 8
# Runs make many small objects and few cycles, so frequent collections would only cost time.
_OBJECTS_PER_COLLECTION = 1_000_000
# The id of a function to check, or releases to ask the balance about.
_Task = str | Undecided
# Forked processes inherit the program, which is too large to send.
_inherited: list[Workers] = []


class Workers:
    def __init__(self, environment: Environment, jobs: int, store: Store) -> None:
        self.used = 1
        self.solving_seconds = 0.0
        self.limits: set[str] = set()
        self._environment = environment
        self._store = store
        self._balance = BalanceCheck(environment.uses.effects)
        self._jobs = jobs if sys.platform == "linux" else 1
        self._answers: dict[str, bool] = {}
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
        return cast(list[Outcome], self._results([function.id for function in functions], passing))

    def balance(self, undecided: Sequence[Undecided]) -> list[Balanced]:
        return cast(list[Balanced], self._results(undecided, {}))

    def _results(self, tasks: Sequence[_Task], passing: Passing) -> list[Outcome | Balanced]:
        found = {task: known for task in tasks if (known := self._store.find(task, passing))}
        left = [task for task in tasks if task not in found]
        for task, (result, seconds) in zip(left, self._map(left, passing), strict=True):
            self._store.keep(task, result)
            found[task] = result
            self.solving_seconds += seconds
        self.limits.update(limit for each in found.values() for limit in each.limits)
        return [found[task].result for task in tasks]

    def _map(self, tasks: Sequence[_Task], passing: Passing) -> list[tuple[Checked, float]]:
        results: list[tuple[Checked, float]] = []
        # Working alone at first also fills the caches that the other processes inherit.
        while self._pool is None and len(results) < len(tasks):
            left = len(tasks) - len(results)
            if min(self._jobs, left) > 1 and self._seconds_alone > _SECONDS_ALONE:
                self._start(min(self._jobs, 2 + left // _FUNCTIONS_PER_PROCESS))
                break
            started = perf_counter()
            results.append(self.work(passing, tasks[len(results)]))
            self._seconds_alone += perf_counter() - started
        if self._pool:
            rest = tasks[len(results) :]
            chunk = 1 + len(rest) // (16 * self.used)
            try:
                results += self._pool.map(partial(_on_inherited, passing), rest, chunksize=chunk)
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

    def work(self, passing: Passing, task: _Task) -> tuple[Checked, float]:
        """Gives the result, and the seconds that the solver took."""
        environment, program = self._environment, self._environment.types.program
        solver = Solver(self._answers, keep_scripts=environment.settings.keep_smt)
        result: Outcome | Balanced
        with separate_terms(), Reads() as reads:
            try:
                if isinstance(task, str):
                    result = check_function(environment, solver, program.function(task), passing)
                    result.scripts = solver.scripts
                else:
                    result = self._balance.of(task)
            except Exception as error:  # A bug in one model should not cost the user every other finding.
                result = (Outcome if isinstance(task, str) else Balanced)(skipped=bug_report(error))
        return checked(result, reads, program, passing), solver.seconds


def bug_report(error: Exception) -> str:
    place = traceback.extract_tb(error.__traceback__)[-1].name
    return f"rcanary has a bug; please report {error!r} in `{place}`"


def _on_inherited(passing: Passing, task: _Task) -> tuple[Checked, float]:
    return _inherited[-1].work(passing, task)
