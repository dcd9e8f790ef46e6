"""Every verdict comes from here: the one module that talks to Z3."""

from collections.abc import Mapping, Sequence
from time import perf_counter

from rcanary_ci.analysis.smtlib import Script, Witness, write_script
from rcanary_ci.analysis.terms import Term

# Counted in Z3's own steps, so that a busy machine gives the same results as an idle one.
RESOURCE_LIMIT = 5_000_000


class SolverGaveUp(Exception):
    """The question was too hard. That is never read as "no leak"."""


def preload() -> None:
    """Imports Z3 ahead of need, for a caller that is waiting for the compiler anyway."""
    import z3  # noqa: F401


class Solver:
    def __init__(self, *, keep_scripts: bool = False) -> None:
        self.seconds = 0.0
        self.scripts: list[str] = []
        self._keep_scripts = keep_scripts
        self._answers: dict[str, bool] = {}

    def possible(self, question: str, cases: Sequence[Mapping[str, Term]]) -> bool:
        return self._ask(question, write_script(cases))

    def witness(self, question: str, cases: Sequence[Mapping[str, Term]]) -> Witness | None:
        """An execution in which all conditions of one case hold, if there is one."""
        script = write_script(cases)
        if not self._ask(question, script):
            return None
        # A context of its own keeps the model independent of the questions asked before.
        values = self._solve(script, isolated=True) or {}
        return Witness({term: values[name] for name, term in script.variables.items() if name in values})

    def _ask(self, question: str, script: Script) -> bool:
        if script.text not in self._answers:
            self._answers[script.text] = self._solve(script, isolated=False) is not None
        answer = self._answers[script.text]
        if self._keep_scripts:
            comment = question.encode("unicode_escape").decode("ascii")
            status = "sat" if answer else "unsat"
            self.scripts.append(f"; {comment}\n(set-info :status {status})\n{script.text}")
        return answer

    def _solve(self, script: Script, *, isolated: bool) -> dict[str, int] | None:
        started = perf_counter()
        import z3  # Costs 70 ms, which a crate that releases nothing need not pay.

        try:
            solver = z3.SimpleSolver(ctx=z3.Context() if isolated else None)
            solver.set("rlimit", RESOURCE_LIMIT)
            solver.from_string(script.text)
            answer = solver.check()
            if answer == z3.unsat:
                return None
            if answer != z3.sat:
                raise SolverGaveUp
            model = solver.model()
            return {
                name.name(): model[name].as_long() if z3.is_int(model[name]) else z3.is_true(model[name])
                for name in (model.decls() if isolated else ())
                if name.name() in script.variables
            }
        finally:
            self.seconds += perf_counter() - started
