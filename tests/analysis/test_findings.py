"""What a finding says besides its line: the witness, the level and the assumption."""

import pytest


def lines(steps):
    return [step.span.line for step in steps]


def only(analysis):
    (finding,) = analysis.findings
    return finding


def test_witness_follows_the_branches_to_the_return(check):
    finding = only(
        check("""
        pub fn f(text: Box<str>, limit: Option<u8>, strict: bool) -> bool {
            let raw = Box::into_raw(text);
            if limit.is_none() {
                if !strict {
                    return false;
                }
            }
            drop(unsafe { Box::from_raw(raw) });
            true
        }
        """)
    )
    assert (finding.rule, finding.level, finding.function) == ("orphan-object", "error", "app::f")
    assert lines(finding.path) == [2, 3, 4, 5]
    assert lines(finding.lost) == [5]


def test_finding_is_at_the_call_of_a_helper_and_names_the_source(check):
    finding = only(
        check("""
        fn inner() -> *mut u8 { Box::into_raw(Box::new(1)) }
        fn outer() -> *mut u8 { inner() }
        pub fn f() {
            outer();
        }
        """)
    )
    assert (finding.function, finding.source.span.line) == ("app::f", 4)
    assert lines(finding.lost) == [5, 1]


def test_loss_in_a_callee_is_reported_once(check):
    finding = only(
        check("""
        fn loses() { let _ = Box::into_raw(Box::new(1)); }
        pub fn f() { loses(); drop(unsafe { Box::from_raw(Box::into_raw(Box::new(1))) }); }
        """)
    )
    assert finding.function == "app::loses"


def test_proxy_type_names_the_field_and_points_at_the_drop(check):
    finding = only(
        check("""
        pub struct Pair { left: *mut u8, right: *mut u16 }
        pub fn new() -> Pair {
            Pair { left: Box::into_raw(Box::new(1)),
                   right: Box::into_raw(Box::new(2)) }
        }
        impl Drop for Pair {
            fn drop(&mut self) { drop(unsafe { Box::from_raw(self.left) }) }
        }
        """)
    )
    assert (finding.rule, finding.source.span.line, lines(finding.lost)) == ("proxy-type", 4, [7])
    assert "`Pair.right`" in finding.message


FOREIGN = """
use std::ffi::{c_char, CString};
extern "C" { fn peek(text: *const c_char); fn give(text: *mut c_char); fn puts(text: *const c_char) -> i32; }
pub fn f(text: CString) { unsafe { CALLEE(text.into_raw()); } }
"""


@pytest.mark.parametrize(
    ("callee", "settings", "expected"),
    [
        ("puts", {}, [("orphan-object", "error", False)]),
        ("peek", {}, [("orphan-object", "warning", True)]),
        ("give", {}, [("ffi-handoff", "note", False)]),
        ("give", {"borrows": {"give"}}, [("orphan-object", "error", False)]),
        ("peek", {"takes_ownership": {"peek"}}, []),
    ],
)
def test_level_says_how_much_is_known_of_a_foreign_function(check, callee, settings, expected):
    findings = check(FOREIGN.replace("CALLEE", callee), **settings).findings
    assert [(f.rule, f.level, f.assumption is not None) for f in findings] == expected


def test_generic_value_rests_on_an_assumption(check):
    finding = only(check("pub fn f<T>(make: fn() -> T) { std::mem::forget(make()) }"))
    assert (finding.level, finding.assumption) == ("warning", "`T` can be a type that owns heap memory")


def test_generic_value_that_is_copy_through_a_supertrait_owns_nothing(check):
    source = """
        pub trait Plain: Copy {}
        pub fn f<T: Plain>(value: &T) { let _kept = std::mem::ManuallyDrop::new(*value); }
        """
    assert check(source).findings == ()


def test_leak_for_the_life_of_the_process_is_a_note(check):
    finding = only(check('pub fn main() { let name: &str = Box::leak("a".into()); println!("{name}"); }'))
    assert finding.level == "note"


def test_callback_only_borrows_what_is_freed_after_it(check):
    source = """
        pub fn f(text: String, visit: impl Fn(*const String)) {
            let raw = Box::into_raw(Box::new(text));
            visit(raw);
            drop(unsafe { Box::from_raw(raw) });
        }
        """
    finding = only(check(source))
    assert (finding.rule, lines(finding.lost)) == ("panic-path", [3])


def test_callee_only_borrows_what_is_freed_on_success(check):
    source = """
        extern "C" { fn fill(buffer: *mut u64) -> i32; }
        pub fn f() -> Result<u64, i32> {
            let raw = Box::into_raw(Box::new(0));
            let status = unsafe { fill(raw) };
            if status != 0 { return Err(status); }
            Ok(*unsafe { Box::from_raw(raw) })
        }
        """
    finding = only(check(source))
    assert (finding.rule, finding.level, lines(finding.lost)) == ("orphan-object", "warning", [5])


@pytest.mark.parametrize(("freed_if", "rules"), [("!= 0", []), ("== 0", ["orphan-object"])])
def test_user_data_that_is_freed_only_on_failure_is_taken_over(check, freed_if, rules):
    source = f"""
        extern "C" {{ fn attach(data: *const std::ffi::c_void) -> i32; }}
        pub fn f() {{
            let raw = Box::into_raw(Box::new(0u64));
            if unsafe {{ attach(raw.cast()) }} {freed_if} {{ drop(unsafe {{ Box::from_raw(raw) }}) }}
        }}
        """
    assert [finding.rule for finding in check(source).findings] == rules


def test_error_after_a_finalizer_was_offered_is_a_note(check):
    source = """
        extern "C" { fn keep(data: *mut u64, done: unsafe extern "C" fn(*mut u64)) -> i32; }
        unsafe extern "C" fn done(data: *mut u64) { drop(Box::from_raw(data)) }
        pub fn f() -> Result<(), i32> {
            match unsafe { keep(Box::into_raw(Box::new(0)), done) } { 0 => Ok(()), status => Err(status) }
        }
        """
    finding = only(check(source))
    assert (finding.rule, finding.assumption) == (
        "ffi-handoff",
        "`keep` does not run the finalizer when it fails",
    )


OWN_BOUNDARY = """
pub trait Arena { fn adopt(&self, text: String) -> *mut u8; fn give_back(&self, pointer: *mut u8); }
pub fn f(arena: &dyn Arena, text: String, early: bool) {
    let raw = arena.adopt(text);
    if early { return; }
    arena.give_back(raw);
}
"""


def test_project_can_name_its_own_sources_and_sanitizers(check):
    assert check(OWN_BOUNDARY).findings == ()
    finding = only(check(OWN_BOUNDARY, sources={"Arena::adopt"}, sanitizers={"give_back"}))
    assert (finding.source.span.line, lines(finding.lost)) == (3, [4])


def test_witness_leaves_out_branches_that_do_not_matter(check):
    source = """
        pub fn f(verbose: bool, fails: bool) -> u8 {
            let raw = Box::into_raw(Box::new(0u8));
            if verbose { unsafe { *raw += 1 } }
            if fails {
                return 0;
            }
            *unsafe { Box::from_raw(raw) }
        }
        """
    assert lines(only(check(source)).path) == [2, 4, 5]
    assert lines(only(check(source.replace("Box::from_raw(raw)", "&*raw"))).path) == [2, 8]


def test_message_names_the_part_that_is_lost_and_the_function_that_loses_it(check):
    source = """
        struct Inner(Box<(u8, u8)>);
        pub struct Outer { inner: Inner }
        impl Inner {
            fn first(self) -> u8 { let first = self.0 .0; std::mem::forget(self); first }
        }
        pub fn first(outer: Outer) -> u8 { outer.inner.first() }
        """
    finding = only(check(source))
    assert finding.message == "the `Box<(u8, u8)>` of the `Inner` is never freed"
    assert lines(finding.lost) == [4]
