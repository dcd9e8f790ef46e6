"""Folding and approximating terms never changes what Z3 would say of them."""

import itertools
import operator

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rcanary_ci.analysis import limits
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.smtlib import Witness
from rcanary_ci.analysis.logic.solver import Solver

NUMBERS = [terms.integer(vague=False, low=0), terms.integer(vague=True, low=0)]
FLAGS = [terms.boolean(vague=False), terms.boolean(vague=True)]
VALUES = [
    dict(zip(NUMBERS + FLAGS, row, strict=True))
    for row in itertools.product(*[range(4)] * 2, *[range(2)] * 2)
]
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)


# Each strategy gives a term together with its meaning, which is worked out without the terms module.
def variable(term):
    return term, lambda values: values[term]


def combined(build, meaning, *parts):
    return st.tuples(*parts).map(
        lambda pairs: (build(*(term for term, _ in pairs)), lambda v: meaning(*(f(v) for _, f in pairs)))
    )


numbers = st.deferred(
    lambda: (
        st.sampled_from(NUMBERS).map(variable)
        | st.integers(-2, 4).map(lambda n: (terms.const(n), lambda _: n))
        | combined(terms.plus, operator.add, numbers, numbers)
        | combined(terms.minus, operator.sub, numbers, numbers)
        | combined(lambda a: terms.times(a, 4), lambda a: a * 4, numbers)
        | combined(lambda a: terms.modulo(a, 2), lambda a: a % 2, numbers)
        | combined(terms.choose, lambda c, a, b: a if c else b, conditions, numbers, numbers)
    )
)
conditions = st.deferred(
    lambda: (
        st.sampled_from(FLAGS).map(variable)
        | combined(terms.equal, operator.eq, numbers, numbers)
        | combined(terms.less, operator.lt, numbers, numbers)
        | combined(terms.negate, operator.not_, conditions)
        | combined(terms.both, lambda a, b: a and b, conditions, conditions)
        | combined(terms.either, lambda a, b: a or b, conditions, conditions)
        | combined(terms.select, lambda c, a, b: a if c else b, conditions, conditions, conditions)
    )
)


@SEEDED
@given(conditions)
def test_folding_keeps_the_meaning(condition):
    term, meaning = condition
    assert [Witness(values).holds(term) for values in VALUES] == [bool(meaning(values)) for values in VALUES]


@SEEDED
@given(conditions)
def test_solver_agrees_with_trying_every_value(condition):
    term, meaning = condition
    case = {"small": terms.all_of(terms.less(number, terms.const(4)) for number in NUMBERS), "holds": term}
    possible = Solver().possible("", [case])
    assert possible == any(map(meaning, VALUES))
    assert not possible or Solver().witness([case]).holds(term)


@SEEDED
@given(conditions)
def test_certain_part_implies_the_whole_and_is_not_vague(condition):
    term, meaning = condition
    certain = terms.certainly(term, terms.VAGUE)
    assert not certain.vague
    assert all(meaning(values) for values in VALUES if Witness(values).holds(certain))


def test_question_past_the_limit_gets_no_answer(monkeypatch):
    monkeypatch.setattr(limits.SOLVER_STEPS, "value", 1000)
    pigeons = [[terms.boolean(vague=False) for _ in range(11)] for _ in range(12)]
    pairs = (pair for hole in zip(*pigeons, strict=True) for pair in itertools.combinations(hole, 2))
    case = {
        "housed": terms.all_of(map(terms.any_of, pigeons)),
        "alone": terms.all_of(terms.negate(terms.both(a, b)) for a, b in pairs),
    }
    with pytest.raises(limits.OverBudget):
        Solver().possible("", [case])
    assert Solver().possible("", [{"easy": pigeons[0][0]}])
