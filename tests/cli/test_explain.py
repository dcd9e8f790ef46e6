"""tests/report/test_rules.py compares `rcanary explain RULE` with the manual, and analyses its examples."""

from typing import get_args

from rcanary_ci import __version__
from rcanary_ci.report.glossary import TERMS
from rcanary_ci.report.report import GapKind
from rcanary_ci.report.rules import RULES
from tests.support.command import rcanary


def test_without_a_rule_it_lists_them():
    rows = [line.split()[:2] for line in rcanary("explain").stdout.splitlines()]
    assert rows == [[rule.id, rule.level] for rule in RULES.values()]


def test_it_knows_the_words_for_gaps():
    assert set(get_args(GapKind)) <= TERMS.keys()
    assert "allow(unknown)" in rcanary("explain", "Unknown fate").stdout
    assert "did you mean `undecided`?" in rcanary("explain", "undecidd").stderr


def test_the_version():
    assert rcanary("--version").stdout == f"rcanary {__version__}\n"
