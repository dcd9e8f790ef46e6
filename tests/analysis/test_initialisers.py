"""A loss that only a one-time initialiser reaches is a note."""

import pytest

HELPERS = """
use std::sync::{LazyLock, Once, OnceLock};
fn handler(code: u8) -> usize { Box::leak(Box::new(code.to_string())).len() }
fn table() -> usize { (0..3).map(handler).sum() }
fn tables() -> usize { table() + 1 }
"""
LAZY_STATIC = """
mod lazy {
    pub(crate) struct Lazy<T>(pub std::sync::OnceLock<T>);
    impl<T> Lazy<T> { pub(crate) fn get(&'static self, f: fn() -> T) -> &'static T { self.0.get_or_init(f) } }
}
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
        LAZY_STATIC,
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
