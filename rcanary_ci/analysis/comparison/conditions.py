"""Turns expressions into terms for Z3, and terms back into the tests that they are made of."""

from collections import defaultdict
from collections.abc import Hashable
from functools import cache

from rcanary_ci.analysis.comparison.expressions import BAD, GOOD, Expr, condition_of, expr, plain
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.mir.ir.graphs import reached

_LOWEST_BIT = (("Rem", 2), ("BitAnd", 1))


class Conditions:
    """Both revisions share one, so that equal tests are one term.

    `subjects` says what each variable stands for, and `variants` which variant a test asks for.
    """

    def __init__(self) -> None:
        self.subjects: dict[Term, Expr] = {}
        self.variants: dict[Term, str] = {}
        self.truth = cache(self._truth)
        self.number = cache(self._number)
        self.is_variant = cache(self._is_variant)
        self._codes: dict[Hashable, int] = {}

    def _variable(self, variable: Term, subject: Expr) -> Term:
        self.subjects[variable] = subject
        return variable

    def _truth(self, value: Expr) -> Term:
        if value.form == "test":
            return condition_of(value)
        if value.form == "constant" and isinstance(value.name, int):
            return terms.TRUE if value.name else terms.FALSE
        if value.form == "choice":
            return terms.select(condition_of(value), *map(self.truth, value.parts))
        return self._variable(terms.boolean(vague=False), value)

    def _number(self, value: Expr) -> Term:
        if value.form == "constant" and isinstance(value.name, int):
            return terms.const(value.name)
        if value.form == "test":
            return terms.as_number(condition_of(value))
        if value.form == "choice":
            return terms.choose(condition_of(value), *map(self.number, value.parts))
        if value.form == "operation" and value.name in ("Add", "Sub"):
            return (terms.plus if value.name == "Add" else terms.minus)(*map(self.number, value.parts))
        if value.form == "operation" and (value.name, value.parts[-1].name) in _LOWEST_BIT:
            return terms.as_number(self.truth(expr("read", "lowest bit", value.parts[0])))
        return self._variable(terms.integer(vague=False), value)

    def _is_variant(self, value: Expr, name: str) -> Term:
        value = plain(value)
        if value.form == "built":
            return terms.TRUE if value.name == name else terms.FALSE
        if value.form == "choice":
            return terms.select(condition_of(value), *(self.is_variant(part, name) for part in value.parts))
        if name == BAD:
            return terms.negate(self.is_variant(value, GOOD))
        code = self._codes.setdefault(name, len(self._codes) + 1)
        test = terms.equal(self.number(expr("read", "discriminant", value)), terms.const(code))
        self.variants[test] = name
        return test

    def compare(self, operator: str, left: Expr, right: Expr, *, unsigned: bool) -> Term:
        a, b = self.number(left), self.number(right)
        if operator in ("Eq", "Ne"):
            return terms.equal(a, b) if operator == "Eq" else terms.negate(terms.equal(a, b))
        if operator in ("Gt", "Le"):
            a, b = b, a
        if unsigned and a is terms.ZERO:
            below = terms.nonzero(b)
        else:
            below = terms.equal(a, terms.ZERO) if unsigned and b is terms.ONE else terms.less(a, b)
        return below if operator in ("Lt", "Gt") else terms.negate(below)

    def tested(self, test: Term) -> list[Expr]:
        """The values that a test looks at."""
        return [
            self.subjects[term] for term in reached([test], lambda term: term.args) if term in self.subjects
        ]


def tests_in(*conditions: Term) -> dict[Term, set[bool]]:
    """Each test, with the outcomes that help the conditions to hold."""
    found: dict[Term, set[bool]] = defaultdict(set)
    work, seen = [(condition, True) for condition in conditions], set()
    while work:
        term, wanted = step = work.pop()
        if step in seen:
            continue
        seen.add(step)
        if term.op == "not":
            work.append((term.args[0], not wanted))
        elif term.op in ("and", "or"):
            work += [(part, wanted) for part in term.args]
        elif term.op == "select":
            work += [(term.args[0], not wanted), *((part, wanted) for part in term.args)]
        elif term.op not in ("true", "false"):
            found[term].add(wanted)
    return dict(found)
