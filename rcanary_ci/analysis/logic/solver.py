"""Every verdict comes from here: the one module that talks to Z3."""

from collections.abc import Mapping, Sequence
from functools import cache
from time import perf_counter
from typing import Any

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.limits import OverBudget
from rcanary_ci.analysis.logic.smtlib import LOGIC, Script, Witness, write_script
from rcanary_ci.analysis.logic.terms import Term

# A context takes longer to set up than most questions take, so easy ones share one. Its limit is this many
# times lower, so that what it answers, a context of its own would answer too.
_SHARED_DISCOUNT = 50


def preload() -> None:
    """Imports Z3 ahead of need, for a caller that is waiting for the compiler anyway."""
    _shared_context()


@cache
def _shared_context() -> Any:
    import z3  # Costs 70 ms, which a crate that releases nothing need not pay.

    context = z3.Context()
    steps = max(limits.SOLVER_STEPS.value // _SHARED_DISCOUNT, 1)
    options = f"(set-option :rlimit {steps})(set-option :smt.arith.solver 6)"
    z3.Z3_eval_smtlib2_string(context.ref(), f"{options}(set-option :smt.auto_config false){LOGIC}")
    return context


class Solver:
    """For the questions about one function. `answers` may be shared with other solvers."""

    def __init__(self, answers: dict[str, bool] | None = None, *, keep_scripts: bool = False) -> None:
        self.seconds = 0.0
        self.scripts: list[str] = []
        self.characters = 0
        self._keep_scripts = keep_scripts
        self._answers = {} if answers is None else answers

    def possible(self, question: str, cases: Sequence[Mapping[str, Term]]) -> bool:
        """Whether there is an execution in which all conditions of one case hold."""
        script = write_script(cases)
        self.characters += len(script.text)
        limits.SOLVER_TEXT.require(self.characters)
        if script.text not in self._answers:
            started = perf_counter()
            answer = _ask_shared(script)
            self.seconds += perf_counter() - started
            self._answers[script.text] = self._solve(script) is not None if answer is None else answer
        answer = self._answers[script.text]
        if self._keep_scripts:
            comment = question.encode("unicode_escape").decode("ascii")
            status = "sat" if answer else "unsat"
            self.scripts.append(f"; {comment}\n(set-info :status {status})\n{LOGIC}\n{script.text}")
        return answer

    def witness(self, cases: Sequence[Mapping[str, Term]]) -> Witness:
        """Such an execution, for cases that are possible."""
        script = write_script(cases)
        values = (self._solve(script) or {}) if script.variables else {}
        return Witness({term: values[name] for name, term in script.variables.items() if name in values})

    def _solve(self, script: Script) -> dict[str, int] | None:
        """A context of its own keeps the model independent of the questions asked before."""
        import z3

        started = perf_counter()
        try:
            solver = z3.SimpleSolver(ctx=z3.Context())
            solver.set("rlimit", limits.SOLVER_STEPS.value)
            solver.from_string(script.text)
            answer = solver.check()
            if answer == z3.unsat:
                return None
            if answer != z3.sat:
                raise OverBudget(limits.SOLVER_STEPS)
            model = solver.model()
            return {
                name.name(): model[name].as_long() if z3.is_int(model[name]) else z3.is_true(model[name])
                for name in model.decls()
                if name.name() in script.variables
            }
        finally:
            self.seconds += perf_counter() - started


def _ask_shared(script: Script) -> bool | None:
    import z3

    try:
        answer = z3.Z3_eval_smtlib2_string(_shared_context().ref(), f"(push){script.text}(pop)").strip()
    except z3.Z3Exception:
        answer = "unknown"
    if answer in ("sat", "unsat"):
        return bool(answer == "sat")
    _shared_context.cache_clear()  # A limit can strike in the middle of a command.
    return None
