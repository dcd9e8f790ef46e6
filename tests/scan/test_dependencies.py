"""A value is followed through a dependency, and reported only in the project's own files."""

import pytest

from rcanary_ci.cargo import libraries
from rcanary_ci.report.text import render_text
from rcanary_ci.scan import ScanRequest, scan
from tests.support.repo import manifest, write_files

LEAF = """
pub fn erase<T>(owner: Box<T>) -> *mut T { Box::into_raw(owner) }
pub unsafe fn free<T>(raw: *mut T) { drop(Box::from_raw(raw)) }
pub unsafe fn free_unless<T>(raw: *mut T, keep: bool) { if !keep { free(raw) } }
pub fn leak_another(_: *mut u8) { let _ = Box::into_raw(Box::new(1u8)); }
pub struct Guard(*mut u8);
impl Guard {
    pub fn new(raw: *mut u8) -> Guard { Guard(raw) }
    pub fn set(&mut self, raw: *mut u8) { self.0 = raw; }
}
impl Drop for Guard { fn drop(&mut self) { unsafe { free(self.0) } } }
"""
APP = """
use leaf::*;
pub fn erased() { erase(Box::new(1u8)); }
pub fn kept(keep: bool) { unsafe { free_unless(Box::into_raw(Box::new(1)), keep) } }
pub fn replaced() {
    let mut guard = Guard::new(Box::into_raw(Box::new(1)));
    guard.set(Box::into_raw(Box::new(2)));
}

pub fn freed() { unsafe { free(erase(Box::new(1))) } }
pub fn guarded() -> Guard { Guard::new(Box::into_raw(Box::new(1))) }
pub fn innocent() { let raw = Box::into_raw(Box::new(1)); leak_another(raw); unsafe { free(raw) } }
"""


@pytest.fixture
def app(tmp_path):
    write_files(tmp_path / "leaf", {"Cargo.toml": manifest("leaf"), "src/lib.rs": LEAF})
    uses = '[dependencies]\nleaf = { path = "../leaf" }'
    return write_files(tmp_path / "app", {"Cargo.toml": manifest(more=uses), "src/lib.rs": APP})


def test_leaks_through_a_dependency(app):
    report = scan(ScanRequest(app, jobs=1))
    assert [finding.function for finding in report.findings] == ["app::erased", "app::kept", "app::replaced"]
    assert {step.span.path for finding in report.findings for step in finding.steps()} == {"src/lib.rs"}
    assert not report.coverage.unknown


@pytest.mark.parametrize(
    ("limit", "part"), [("LARGEST_WITH_BODIES", "bodies"), ("LARGEST_WITH_DECLARATIONS", "declarations")]
)
def test_a_dependency_that_is_too_large_is_named(app, limit, part, monkeypatch):
    monkeypatch.setattr(libraries, limit, 100)
    write_files(app, {"src/lib.rs": APP + "pub fn forgets(guard: Guard) { std::mem::forget(guard) }"})
    text = render_text(scan(ScanRequest(app, jobs=1)), unknown=True)
    assert f"for the {part} of the dependency `leaf`" in text.partition("limits reached:")[2]
