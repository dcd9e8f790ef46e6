"""`rcanary scan --list-pairs`, and bindings whose declarations are in a `-sys` dependency."""

import json

import pytest

from tests.support.command import rcanary
from tests.support.repo import manifest, write_files
from tests.support.rust import package, sound

SYS = """
use std::ffi::{c_int, c_void};
pub enum Thing {}
extern "C" {
    pub fn thing_new() -> *mut Thing;
    pub fn thing_free(thing: *mut Thing);
    pub fn thing_get_child(thing: *mut Thing) -> *mut Thing;
    pub fn thing_add_child(thing: *mut Thing, child: *mut Thing);
    pub fn thing_control(thing: *mut Thing, request: c_int, data: *mut c_void) -> c_int;
    pub fn things_malloc(size: usize, line: c_int) -> *mut c_void;
    pub fn things_free(memory: *mut c_void, line: c_int);
    pub fn summon() -> *mut Thing;
}
pub unsafe fn buffer(size: usize) -> *mut c_void {
    things_malloc(size, line!() as c_int)
}
pub unsafe fn thing_set_data(thing: *mut Thing, data: *mut u8) -> c_int {
    thing_control(thing, 7, data.cast())
}
"""
LIBRARY = """\
pub struct Thing(*mut things_sys::Thing);
impl Thing {
    pub fn new() -> Thing {
        Thing(unsafe { things_sys::thing_new() })
    }
    pub fn set_data(&mut self) -> Option<()> {
        let data = unsafe { things_sys::buffer(8) };
        (unsafe { things_sys::thing_set_data(self.0, data.cast()) } > 0).then_some(())
    }
    pub unsafe fn grow(&mut self) {
        things_sys::thing_add_child(things_sys::thing_get_child(self.0), things_sys::summon())
    }
}
"""


@pytest.fixture
def bindings(tmp_path):
    write_files(tmp_path / "sys", {"Cargo.toml": manifest("things-sys"), "src/lib.rs": SYS})
    uses = '[dependencies]\nthings-sys = { path = "../sys" }\n'
    return write_files(tmp_path / "app", package(LIBRARY, uses))


def test_a_destructor_that_is_only_declared_in_a_dependency_is_enough(bindings):
    report = json.loads(rcanary("scan", bindings, "--format", "json").stdout)
    assert [(finding["level"], finding["message"]) for finding in report["findings"]] == [
        ("warning", "the `Thing` in `Thing.0` leaks: `Thing` has no `Drop`"),
        ("warning", "the C allocation leaks when `thing_set_data` fails"),
    ]


def test_the_list_has_each_pair_with_its_evidence_and_follows_the_configuration(bindings):
    (bindings / ".rcanary.yml").write_text("constructors:\n  summon: thing_free\n")
    done = rcanary("scan", bindings, "--list-pairs")
    assert done.returncode == 0
    assert done.stdout.splitlines()[:-1] == [
        "thing_free frees, and is never called",
        "    summon allocates: the configuration says so",
        "    thing_new allocates: `thing_free` is declared to free what `thing_new` makes",
        "things_free frees, and is never called",
        "    buffer allocates: `things_free` is declared to free what `buffer` makes",
        "",
        "These take the arguments with these numbers, going by their names:",
        "    thing_add_child(2)",
        "",
        "These are taken to return nothing that their caller frees:",
        "    thing_get_child",
        "",
    ]


def test_a_project_without_foreign_calls_has_no_pairs(tmp_path):
    done = rcanary("scan", write_files(tmp_path, package(sound("kept"))), "--list-pairs")
    assert (done.returncode, done.stdout) == (0, "No foreign function that allocates or frees is called.\n")


def test_the_list_is_text_for_the_terminal(tmp_path):
    done = rcanary("scan", tmp_path, "--list-pairs", "--format", "json")
    assert done.returncode == 2
    assert "--list-pairs prints text" in done.stderr
