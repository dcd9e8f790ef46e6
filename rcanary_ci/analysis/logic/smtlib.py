"""Writes a question about terms as a stand-alone SMT-LIB2 script, and reads terms under its answer."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass

from rcanary_ci.analysis.logic.terms import FALSE, Term

LOGIC = "(set-logic QF_LIA)"
_MEANING: Mapping[str, Callable[..., int]] = {
    "not": lambda a: not a,
    "and": lambda a, b: a and b,
    "or": lambda a, b: a or b,
    "select": lambda condition, a, b: a if condition else b,
    "ite": lambda condition, a, b: a if condition else b,
    "=": lambda a, b: a == b,
    "<": lambda a, b: a < b,
    "+": lambda a, b: a + b,
    "*": lambda a, b: a * b,
    "mod": lambda a, b: a % b,
}


@dataclass(frozen=True, slots=True)
class Script:
    text: str
    variables: Mapping[str, Term]


def write_script(cases: Sequence[Mapping[str, Term]]) -> Script:
    """A script that is satisfiable if, in some case, all the named conditions hold together.

    Names follow the order of use, so the text depends only on the shape of the terms.
    """
    names: dict[Term, str] = {}
    variables: dict[str, Term] = {}
    declarations: list[str] = []
    # Z3 takes a third of the time over `let` that it takes over named constants.
    bindings: list[str] = []

    def name_of(root: Term) -> str:
        for term in _unseen_parts(root, names):
            if term.op in ("const", "true", "false"):
                names[term] = _numeral(term.value) if term.op == "const" else term.op
            elif term.args:
                name = names[term] = f"t{len(names)}"
                args = " ".join([names[arg] for arg in term.args])
                bindings.append(f"(let (({name} ({'ite' if term.op == 'select' else term.op} {args})))")
            else:
                name = names[term] = f"v{len(names)}"
                variables[name] = term
                declarations.extend(_declare(name, term))
        return names[root]

    alternatives = []
    for number, case in enumerate(case for case in cases if FALSE not in case.values()):
        for label, term in case.items():
            named = name_of(term)
            bindings.append(f"(let (({label}.{number} {named}))")
        alternatives.append(f"(and true {' '.join(f'{label}.{number}' for label in case)})")
    goal = f"(or false {' '.join(alternatives)}){')' * len(bindings)})"
    return Script("\n".join([*declarations, "(assert", *bindings, goal, "(check-sat)", ""]), variables)


def _unseen_parts(root: Term, seen: Container[Term]) -> Iterator[Term]:
    """Each term after its arguments, without recursion. The caller adds each to `seen` as it comes."""
    stack = [] if root in seen else [root]
    while stack:
        for arg in stack[-1].args:
            if arg not in seen:
                stack.append(arg)
                break
        else:
            yield stack.pop()


def _declare(name: str, variable: Term) -> Iterator[str]:
    yield f"(declare-const {name} {'Bool' if variable.op == 'bool' else 'Int'})"
    if variable.low is not None:
        yield f"(assert (>= {name} {_numeral(variable.low)}))"
    if variable.value:
        yield f"(assert (< {name} {variable.value}))"


def _numeral(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


class Witness:
    """One execution. A variable that the solver left open takes its least value, or zero."""

    def __init__(self, values: Mapping[Term, int]) -> None:
        self._values = dict(values)

    def holds(self, condition: Term) -> bool:
        values = self._values
        for term in _unseen_parts(condition, values):
            if term.args:
                values[term] = _MEANING[term.op](*[values[arg] for arg in term.args])
            else:
                values[term] = 1 if term.op == "true" else term.low or 0
        return bool(values[condition])
