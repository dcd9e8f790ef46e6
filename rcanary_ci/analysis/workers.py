"""Checks functions on several cores. Each check depends on the program alone, so their number changes nothing."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from rcanary_ci.analysis.judge import check_function
from rcanary_ci.analysis.knowledge import Knowledge
from rcanary_ci.analysis.outcome import Exported, Outcome
from rcanary_ci.analysis.solver import Solver
from rcanary_ci.analysis.terms import separate_terms
from rcanary_ci.mir.items import Function

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Below this, starting processes costs more than it saves.
_FUNCTIONS_PER_PROCESS = 16
_RECURSION_LIMIT = 6_000
# Forked processes inherit the program, which is too large to send.
_inherited: list[Workers] = []


class Workers:
    def __init__(self, knowledge: Knowledge, jobs: int) -> None:
        self.used = 1
        self._knowledge = knowledge
        self._jobs = jobs if sys.platform == "linux" else 1
        self._solver = Solver(keep_scripts=knowledge.settings.keep_smt)
        self._pool: Executor | None = None
        self._recursion_limit = sys.getrecursionlimit()

    def __enter__(self) -> Workers:
        sys.setrecursionlimit(max(self._recursion_limit, _RECURSION_LIMIT))
        return self

    def __exit__(self, *_: object) -> None:
        sys.setrecursionlimit(self._recursion_limit)
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
            _inherited.pop()

    def check(self, functions: Sequence[Function], exported: Exported) -> list[Outcome]:
        processes = min(self._jobs, len(functions) // _FUNCTIONS_PER_PROCESS)
        if self._pool is None and processes > 1:
            from concurrent.futures import ProcessPoolExecutor
            from multiprocessing import get_context

            _inherited.append(self)
            self._pool, self.used = ProcessPoolExecutor(processes, get_context("fork")), processes
        ids = [function.id for function in functions]
        if self._pool is None:
            return [self.check_one(exported, each) for each in ids]
        return list(
            self._pool.map(
                partial(_check_inherited, exported), ids, chunksize=1 + len(ids) // (16 * self.used)
            )
        )

    def check_one(self, exported: Exported, id: str) -> Outcome:
        solver = self._solver
        solver.begin()
        with separate_terms():
            outcome = check_function(self._knowledge, self._knowledge.program.function(id), solver, exported)
        outcome.scripts, outcome.solving_seconds = solver.scripts, solver.seconds
        return outcome


def _check_inherited(exported: Exported, id: str) -> Outcome:
    return _inherited[-1].check_one(exported, id)
