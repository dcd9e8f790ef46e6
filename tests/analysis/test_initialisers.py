"""A loss that only a one-time initialiser reaches is a note."""

from dataclasses import replace

import pytest

from rcanary_ci.analysis.engine import analyse
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.mir.load import load_program
from tests.mir.compile import compile_dump

HELPERS = """
use std::sync::{LazyLock, Once, OnceLock};
fn handler(code: u8) -> usize { Box::leak(Box::new(code.to_string())).len() }
fn table() -> usize { (0..3).map(handler).sum() }
fn tables() -> usize { table() + 1 }
"""
LAZY = """
pub struct Lazy<T>(pub std::sync::OnceLock<T>);
impl<T> Lazy<T> { pub fn get(&'static self, f: fn() -> T) -> &'static T { self.0.get_or_init(f) } }
"""
LAZY_STATIC = """
pub fn size() -> usize {
    static LAZY: lazy::Lazy<usize> = lazy::Lazy(OnceLock::new());
    *LAZY.get(tables)
}
"""


def verdicts(analysis):
    return {(finding.rule, finding.level) for finding in analysis.findings}


@pytest.mark.parametrize(
    "user",
    [
        "pub static SIZE: LazyLock<usize> = LazyLock::new(tables);",
        "pub static SIZE: LazyLock<usize> = LazyLock::new(|| tables() * 2);",
        "pub fn size() -> usize { static N: OnceLock<usize> = OnceLock::new(); *N.get_or_init(tables) }",
        "static O: Once = Once::new(); pub fn f() { O.call_once(|| drop(Some(1).map(|_| tables()))) }",
    ],
)
def test_loss_below_an_initialiser_is_a_note(check, user):
    assert verdicts(check(HELPERS + user)) == {("static-leak", "note")}


@pytest.mark.parametrize(
    "user",
    [
        "pub static SIZE: LazyLock<usize> = LazyLock::new(tables); pub fn again() -> usize { table() }",
        "pub fn size(cell: &OnceLock<usize>) -> usize { *cell.get_or_init(tables) }",
        "static N: OnceLock<usize> = OnceLock::new(); fn n() -> usize { N.get_or_init(tables) + tables() }",
    ],
)
def test_loss_that_can_recur_is_an_error(check, user):
    assert verdicts(check(HELPERS + user)) == {("orphan-object", "error")}


def test_lazy_of_a_dependency_is_an_initialiser(tmp_path):
    lazy = compile_dump(LAZY, tmp_path, name="lazy")
    app = compile_dump(HELPERS + LAZY_STATIC, tmp_path, dependencies={"lazy": lazy})
    program = load_program([replace(app, dependencies={})], tmp_path)
    assert verdicts(analyse(program, Settings())) == {("static-leak", "note")}


def test_name_of_the_programs_own_type_is_no_evidence(check):
    own = "mod lazy { pub struct Lazy<T>(pub std::sync::OnceLock<T>);"
    own += "impl<T> Lazy<T> { pub fn get(&self, f: fn() -> T) -> Box<T> { Box::new(f()) } } }"
    assert verdicts(check(HELPERS + own + LAZY_STATIC)) == {("orphan-object", "error")}
