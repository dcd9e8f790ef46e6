"""The checker is given a finding at every release, true or not, and judges every proposal for it."""

import shutil

import pytest

from benchmarks.corpus import load_cases
from benchmarks.false_findings import harmful_edits, judge_proposals
from rcanary_ci.scan import ScanRequest
from tests.support.repo import manifest, write_files

BOXED = "let p = Box::into_raw(Box::new(n.to_string()));"
C_LIBRARY = """
#[repr(C)] pub struct Db { _opaque: [u8; 0] }
extern "C" {
    fn db_create() -> *mut Db;
    fn db_destroy(db: *mut Db);
    fn db_set_size(db: *mut Db, size: u32) -> i32;
    fn db_register(db: *mut Db) -> i32;
    fn db_ready() -> bool;
}
"""


def in_c(middle, failure="return None;", end="db_destroy(db);"):
    opened = "let db = db_create();\nif db.is_null() { return None; }"
    body = f"{opened}\n{middle}\nif !db_ready() {{ {failure} }}\n{end}\nSome(())"
    return f"{C_LIBRARY}pub fn f() -> Option<()> {{ unsafe {{\n{body}\n}} }}"


# Modules of one library, in each of which some edit is safe.
ACCEPTED = {
    "local": f"pub fn f(n: u8) -> usize {{ {BOXED} unsafe {{ &*p }}.len() }}",
    "debug_assertion": f"pub fn f(n: u8) {{ {BOXED} debug_assert!(!p.is_null()); }}",
    "argument_on_one_path": "pub fn f(s: String, n: u8) -> Option<String> {"
    " if n > 0 { return Some(s); } std::mem::forget(s); None }",
    "weak_field": "pub struct S { w: std::rc::Weak<u8>, pub n: u8 } impl Drop for S { fn drop(&mut self) {} }"
    " pub fn f(s: S) -> Option<S> { if s.n > 0 { return Some(s); }\nstd::mem::forget(s); None }",
    "grown": "pub fn f(n: u8) { let mut v = Vec::new(); v.push(n); std::mem::forget(v); }",
    "c_object": in_c("db_set_size(db, 4);"),
}
# And in each of these no edit is, for this reason.
REFUSED = {
    "argument_on_every_path": ("pub fn f(s: String) { std::mem::forget(s); }", "its users may count on that"),
    "argument_of_unsafe": (
        "pub unsafe fn f(s: String, n: u8) { if n > 0 { std::mem::forget(s); } }",
        "with anything",
    ),
    "argument_of_a_test": (
        "fn immortal(s: String) { std::mem::forget(s); } pub fn f() { immortal(String::new()) }"
        " #[cfg(test)] fn t(s: String) -> u8 { let p = s.as_ptr(); immortal(s); unsafe { *p } }",
        "this build leaves out may call",
    ),
    "argument_is_a_copy": (
        "fn show(s: String) { std::mem::forget(s); }"
        " pub fn f(s: &String) { show(unsafe { std::ptr::read(s) }) }",
        "no other owner",
    ),
    "field_of_an_argument": (
        "pub struct S { v: Vec<u8>, p: *const u8 }"
        " pub fn f(s: S, n: u8) -> *const u8 { let p = s.p; if n > 0 {\nstd::mem::forget(s); } p }",
        "no other owner",
    ),
    "generic": ("pub fn f<T>(t: T) { std::mem::forget(Box::new(t)); }", "may do more than free memory"),
    "recursive_type": (
        "struct L(Option<Box<L>>); pub fn f() { std::mem::forget(Box::new(L(None))); }",
        "may do more than free memory",
    ),
    "read_after_the_move": (
        "pub fn f(n: u8) -> String { let s = n.to_string(); let p: *const String = &s;"
        " std::mem::forget(s); unsafe { p.read() } }",
        "`read` may keep",
    ),
    "bits_are_copied": (
        f"pub fn f(n: u8) -> usize {{ {BOXED} unsafe {{ *(&p as *const _ as *const usize) }} }}",
        "accessed as another type",
    ),
    "through_a_union": (
        f"union U {{ p: *mut String, n: usize }}"
        f" pub fn f(n: u8) -> usize {{ {BOXED} unsafe {{ U {{ p }}.n }} }}",
        "not followed",
    ),
    "closure_of_std": (
        "static mut K: *const u8 = 0 as _; pub fn f(n: u8) { let p = Box::into_raw(Box::new([n; 2]));"
        " unsafe { (*p).iter().map(|b| K = b).count() }; }",
        "stored where it cannot be followed",
    ),
    "own_display": (
        "struct D(u8); static mut K: *const D = 0 as _; impl std::fmt::Display for D {"
        " fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result { unsafe { K = self }; Ok(()) } }"
        " pub fn f(n: u8) -> String { let p = Box::into_raw(Box::new(D(n))); unsafe { &*p }.to_string() }",
        "`to_string` may keep",
    ),
    "c_string_is_shortened": (
        'pub fn f() { let p = std::ffi::CString::new("ab").unwrap().into_raw(); unsafe { *p = 0 }; }',
        "may be changed",
    ),
    "in_a_debug_assertion": (
        f"pub fn f(n: u8) {{ {BOXED} debug_assert!(unsafe {{ Box::from_raw(p) }}.len() > 0); }}",
        "freed twice",
    ),
    "callee_has_a_twin": (
        "#[cfg(not(test))] fn track(_: *mut String) {} #[cfg(test)] fn track(p: *mut String) { keep(p) }"
        f" pub fn f(n: u8) {{ {BOXED} track(p); }}",
        "`track` may keep",
    ),
    "module_has_a_twin": (
        "#[cfg(unix)] mod os { pub fn note(_: *mut String) {} } #[cfg(not(unix))] mod os;"
        f" use os::note; pub fn f(n: u8) {{ {BOXED} note(p); }}",
        "`note` may keep",
    ),
    "macro_has_a_condition": (
        "macro_rules! trace { ($p:expr) => { #[cfg(test)] keep($p); } }"
        f" pub fn f(n: u8) {{ {BOXED} trace!(p); }}",
        "this build leaves out",
    ),
    "drop_under_a_feature": (
        "struct Temp(String); #[cfg(test)] impl Drop for Temp { fn drop(&mut self) {} }"
        " pub fn f(n: u8) { std::mem::forget(Temp(n.to_string())); }",
        "may do more than free memory",
    ),
    "alias_has_a_twin": (
        "#[cfg(not(test))] type Held = String; #[cfg(test)] type Held = Guard;"
        " pub fn f() { std::mem::forget(Held::new()); }",
        "this build leaves out",
    ),
    "alias_of_such_an_alias": (
        "#[cfg(not(test))] type Inner = String; #[cfg(test)] type Inner = Guard; type Outer = Inner;"
        " pub fn f() { std::mem::forget(Outer::new()); }",
        "this build leaves out",
    ),
    "variable_of_the_build": (
        f'pub fn f(n: u8, k: fn(*mut String)) {{ {BOXED} if option_env!("K").is_some() {{ k(p) }} }}',
        "this build leaves out",
    ),
    "drop_is_disguised": (
        "struct Gate(String); type Door = Gate; use std::ops::Drop as End;"
        " const _: () = { impl End for Door { fn drop(&mut self) { std::process::abort() } } };"
        " pub fn f(n: u8) { std::mem::forget(Gate(n.to_string())); }",
        "may do more than free memory",
    ),
    "no_capacity": ("pub fn f() { std::mem::forget(Vec::<u8>::with_capacity(0)); }", "frees no memory"),
    "no_size": ("struct Unit; pub fn f() { std::mem::forget(Box::new(Unit)); }", "frees no memory"),
    "c_keeps_it": (in_c("db_register(db);"), "`db_register` may keep"),
    "c_object_on_success": (in_c("", failure="return Some(());"), "this path does not fail"),
    "too_many_paths": (
        f"pub fn f(n: u8, c: fn() -> bool) -> u8 {{ {BOXED} "
        + "".join(f"let a{k} = if c() {{ 1 }} else {{ 2 }}; " for k in range(40))
        + " ^ ".join(f"a{k}" for k in range(40))
        + " }",
        "too many paths",
    ),
}


@pytest.fixture(scope="module")
def verdicts(tmp_path_factory):
    modules = ACCEPTED | {name: code for name, (code, _) in REFUSED.items()}
    files = {f"src/{name}.rs": code for name, code in modules.items()}
    files |= {"Cargo.toml": manifest(), "src/lib.rs": "".join(f"pub mod {name};\n" for name in modules)}
    root = write_files(tmp_path_factory.mktemp("library"), files)
    return judge_proposals(ScanRequest(root, jobs=1), one_to_a_file=True)


def test_safe_edits_are_accepted_and_no_others(verdicts):
    assert {file.path for file in verdicts.accepted} == {f"src/{name}.rs" for name in ACCEPTED}
    assert not [each for each in verdicts.refusals if "has a bug" in each]


@pytest.mark.parametrize("name", REFUSED)
def test_the_reason_for_a_refusal(verdicts, name):
    refusals = [each for each in verdicts.refusals if each.startswith(f"src/{name}.rs")]
    assert any(REFUSED[name][1] in each for each in refusals), refusals


@pytest.mark.skipif(shutil.which("valgrind") is None, reason="valgrind is not installed")
def test_what_is_accepted_in_correct_programs_is_harmless():
    """For a sample. `python -m benchmarks.false_findings` takes them all."""
    verdicts, harmful = harmful_edits(load_cases(only="*.ok")[::25])
    assert (harmful, bool(verdicts.accepted), bool(verdicts.refusals)) == ([], True, True)
