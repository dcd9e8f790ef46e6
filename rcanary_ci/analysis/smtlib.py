"""Writes a question about terms as a stand-alone SMT-LIB2 script, and reads terms under its answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from rcanary_ci.analysis.terms import FALSE, Term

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

    def name_of(term: Term) -> str:
        if term.op == "const":
            return _numeral(term.value)
        if term.op in ("true", "false"):
            return term.op
        if term not in names:
            args = " ".join([name_of(arg) for arg in term.args])
            name = names[term] = f"{'t' if args else 'v'}{len(names)}"
            if args:
                bindings.append(f"(let (({name} ({'ite' if term.op == 'select' else term.op} {args})))")
            else:
                variables[name] = term
                declarations.append(f"(declare-const {name} {'Bool' if term.op == 'bool' else 'Int'})")
                if term.value:
                    declarations.append(f"(assert (< {name} {term.value}))")
                if term.low is not None:
                    declarations.append(f"(assert (>= {name} {_numeral(term.low)}))")
        return names[term]

    alternatives = []
    for number, case in enumerate(case for case in cases if FALSE not in case.values()):
        for label, term in case.items():
            named = name_of(term)
            bindings.append(f"(let (({label}.{number} {named}))")
        alternatives.append(f"(and true {' '.join(f'{label}.{number}' for label in case)})")
    goal = f"(or false {' '.join(alternatives)}){')' * len(bindings)})"
    return Script("\n".join([*declarations, "(assert", *bindings, goal, "(check-sat)", ""]), variables)


def _numeral(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


class Witness:
    """One execution. A variable that the solver left open takes its least value, or zero."""

    def __init__(self, values: Mapping[Term, int]) -> None:
        self._values = dict(values)

    def holds(self, term: Term) -> bool:
        return bool(self._value(term))

    def _value(self, term: Term) -> int:
        value = self._values.get(term)
        if value is None:
            if term.args:
                value = _MEANING[term.op](*[self._value(arg) for arg in term.args])
            else:
                value = 1 if term.op == "true" else term.low or 0
            self._values[term] = value
        return value
