"""The corpus gets the same verdicts from other compilers as from the default one."""

import os

import pytest

from tests.cargo.compilers import Changes, Corpus, differences


def test_same_verdicts(debian_toolchains, root):
    corpus = Corpus(root)
    expected = corpus.verdicts()
    assert expected.keys() == corpus.modules.keys()
    assert sum(map(bool, expected.values())) > len(expected) / 4
    for toolchain in debian_toolchains.values():
        found = corpus.verdicts(str(toolchain))
        assert len(found) > 0.8 * len(expected), toolchain
        assert differences(found, expected) == {}, toolchain


@pytest.fixture
def old_rust():
    return os.environ.get("RCANARY_OLD_RUST") or pytest.skip(
        "set RCANARY_OLD_RUST to the folder of Rust 1.75"
    )


def test_a_sample_on_a_version_that_projects_pin(root, old_rust):
    corpus = Corpus(root)
    corpus.modules = dict(sorted(corpus.modules.items())[::7])
    expected, found = corpus.verdicts(), corpus.verdicts(old_rust)
    assert len(found) > 0.8 * len(expected) and sum(map(bool, found.values())) > len(found) / 5
    assert differences(found, expected) == {}


def test_a_sample_of_lost_frees_on_that_version(tmp_path, old_rust):
    changes = Changes(tmp_path)
    changes.revisions = dict(sorted(changes.revisions.items())[::7])
    expected, found = changes.verdicts(), changes.verdicts(old_rust)
    assert len(found) > 0.8 * len(expected) and sum(map(bool, found.values())) > len(found) / 5
    assert differences(found, expected) == {}


CONSTANTS = """
mod tags { pub const OWNED: u8 = 1; pub const LENT: u8 = 2; }
use tags::{LENT as BORROWED, OWNED};
const FREE: bool = true;
const NULL: *mut u8 = std::ptr::null_mut();
struct Pair { first: u8, second: u8 }
impl Pair {
    const MINE: u8 = 1;
    const KEPT: u8 = if FREE { OWNED } else { 0 };
    fn own() { end(Box::into_raw(Box::new(1)), Self::MINE) }
}
fn end(p: *mut u8, how: u8) { if how == tags::OWNED { unsafe { drop(Box::from_raw(p)) } } }
fn second(_: u8, p: *mut u8, _: *mut u8, how: u8, _: fn()) { end(p, how) }
pub fn flag() { let p = Box::into_raw(Box::new(1)); if FREE { end(p, (OWNED)) } }
pub fn null() { let p = Box::into_raw(Box::new(1)); if p != NULL { end(p, Pair::MINE) } }
pub fn several() { second(BORROWED, Box::into_raw(Box::new(1)), NULL, OWNED, Pair::own) }
pub fn fields() { end(Box::into_raw(Box::new(1)), Pair { second: OWNED, first: BORROWED }.second) }
pub fn inner() { const BORROWED: u8 = 1; end(Box::into_raw(Box::new(1)), BORROWED) }
pub fn closure() { (|| end(Box::into_raw(Box::new(1)), OWNED | 0))() }
pub fn limit() { let p = Box::into_raw(Box::new(1)); if u8::MAX > OWNED { end(p, 1) } }
pub fn computed() { end(Box::into_raw(Box::new(1)), Pair::KEPT) }
pub fn leaks() { end(Box::into_raw(Box::new(1)), BORROWED) }
pub fn leaks_too() { end(Box::into_raw(Box::new(1)), Pair { second: OWNED, first: BORROWED }.first) }
"""


@pytest.mark.parametrize("old", [False, True])
def test_named_constants_decide_which_path_is_taken(root, request, old):
    """Rust 1.75 prints each of them as `const _`."""
    corpus = Corpus(root)
    corpus.modules = {"constants": CONSTANTS}
    leaks = [n for n, line in enumerate(CONSTANTS.split("\n"), 1) if line.startswith("pub fn leaks")]
    expected = {"constants": [(line, "error orphan-object") for line in leaks]}
    assert corpus.verdicts(request.getfixturevalue("old_rust") if old else None) == expected
