"""Dependencies are read when a released value or a foreign call leads into them, and only then."""

import shutil

import pytest

from rcanary_ci.cargo import libraries
from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.mir.load import load_program
from tests.cargo.projects import built, package, write
from tests.mir.queries import calls, named, names

ERASE = """
mod inner {
    pub trait Erase { fn erase(self) -> *mut (); }
    impl<T> Erase for Box<T> { fn erase(self) -> *mut () { Box::into_raw(self).cast() } }
    pub struct Holder(pub *mut u8);
    impl Drop for Holder { fn drop(&mut self) { drop(unsafe { Box::from_raw(self.0) }) } }
    pub struct Plain(pub u8);
    pub fn view(bytes: &[u8]) -> *const u8 { bytes.as_ptr() }
}
pub use inner::*;
"""
ERASES = "pub fn f(b: Box<u8>) -> *mut () { leaf::Erase::erase(b) }"
SYS = """
mod generated {
    pub enum Thing {}
    pub type Handle = *mut Thing;
    extern "C" {
        pub fn thing_new(size: std::os::raw::c_int) -> Handle;
        #[link_name = "\\u{1}a_rather_long_prefix_of_thing_free"]
        pub fn thing_free(thing: Handle);
        pub static VERSION: u8;
    }
}
pub use generated::*;
"""


@pytest.fixture
def load(root, host):
    def load(source=None, uses='leaf = "0.1"'):
        if source is not None:
            write(root, package("app", source, f"[dependencies]\n{uses}"))
        result = built(root, host)
        return load_program(result.dumps, root, result.libraries)

    return load


def read(progress):
    return [line.rpartition(" ")[2] for line in progress if line.startswith("Reading")]


def callee(program):
    return calls(program, "app::f")[0].callee


def test_a_body_that_releases_is_seen_but_is_not_ours(load, registry):
    registry.publish(package("leaf", ERASE))
    program = load(ERASES)
    erase = program.resolve(callee(program))
    assert callee(program).path == "leaf::Erase::erase"
    assert "into_raw" in [each.name for each in program.named_in(erase)]
    assert program.body(erase).blocks and program.drop_of("leaf::Holder")
    assert show_type(program.type_def("leaf::Holder").variants[0].fields[0].ty) == "*mut u8"
    assert not program.is_own(erase) and program.is_own(named(program, "app::f"))
    assert names(program, program.functions()) == ["app::f"]
    assert not program.naming(["into_raw"]) and not program.callees(named(program, "app::f"))
    assert program.sources() == ["src/lib.rs"]


def test_nothing_is_read_where_no_ownership_passes(load, registry, progress):
    registry.publish(package("leaf", ERASE))
    program = load("pub fn f(bytes: &[u8]) -> *const u8 { leaf::view(bytes) }")
    assert program.resolve(callee(program)) is None
    assert read(progress) == []


def test_a_type_is_hidden_if_its_drop_is(load, registry):
    registry.publish(package("leaf", ERASE))
    program = load("pub fn f(holder: leaf::Holder) { std::mem::forget(holder) }")
    assert program.type_def("leaf::Plain") is not None
    assert program.type_def("leaf::Holder") is None


def test_a_large_crate_keeps_its_bodies_to_itself(load, registry, monkeypatch):
    monkeypatch.setattr(libraries, "LARGEST_WITH_BODIES", 100)
    registry.publish(package("leaf", ERASE))
    program = load(ERASES)
    assert not program.type_def("leaf::Plain") and program.resolve(callee(program)) is None
    program = load(ERASES + "pub fn g(plain: leaf::Plain) { std::mem::forget(plain) }")
    assert program.type_def("leaf::Plain") and program.resolve(callee(program)) is None


@pytest.mark.parametrize(
    ("uses", "prelude"),
    [
        ('leaf = "0.1"', "use leaf as ffi;"),
        ('leaf = "0.1"', "extern crate leaf as ffi;"),
        ('ffi = { package = "leaf", version = "0.1" }', ""),
        ('facade = "0.1"', "use facade as ffi;"),
    ],
)
def test_foreign_functions_are_declared_even_if_never_called(load, registry, uses, prelude):
    registry.publish(package("leaf", SYS))
    registry.publish(package("facade", "pub use leaf::*;", '[dependencies]\nleaf = "0.1"'))
    own = 'extern "C" { fn own(_: u8, ...); }'
    program = load(f"{prelude} {own} pub unsafe fn f() {{ ffi::thing_new(1); }}", uses)
    assert [
        (each.path, each.link_name, [(p.name, show_type(p.ty)) for p in each.params], show_type(each.result))
        for each in program.foreign_declarations()
    ] == [
        ("app::own", "own", [("_", "u8")], "()"),
        ("leaf::thing_new", "thing_new", [("size", "i32")], "*mut Thing"),
        ("leaf::thing_free", "a_rather_long_prefix_of_thing_free", [("thing", "*mut Thing")], "()"),
    ]
    assert callee(program).path == "leaf::thing_new" and program.is_foreign(callee(program))
    assert callee(program).signature.result == program.foreign_declarations()[1].result


def test_a_pointer_is_followed_into_the_next_dependency(load, registry):
    registry.publish(package("leaf", "pub unsafe fn free(p: *mut u8) { drop(Box::from_raw(p)) }"))
    forward = "pub unsafe fn end(p: *mut u8) { helper(p) } unsafe fn helper(p: *mut u8) { leaf::free(p) }"
    registry.publish(package("middle", forward, '[dependencies]\nleaf = "0.1"'))
    program = load("pub unsafe fn f(p: *mut u8) { middle::end(p) }", 'middle = "0.1"')
    function = named(program, "app::f")
    for _ in range(3):
        function = program.resolve(program.named_in(function)[0])
    assert function.id == "leaf::free"


def test_what_a_build_script_gives_a_dependency_is_kept(load, registry):
    script = """fn main() {
        let out = std::env::var("OUT_DIR").unwrap();
        std::fs::write(out + "/made.rs", "pub unsafe fn take(_: *mut u8) {}").unwrap();
        println!("cargo:rustc-cfg=chosen\\ncargo:rustc-env=FILE=/made.rs");
    }"""
    source = '#[cfg(chosen)] include!(concat!(env!("OUT_DIR"), env!("FILE")));'
    registry.publish(package("leaf", source) | {"build.rs": script})
    program = load("pub unsafe fn f(p: *mut u8) { leaf::take(p) }")
    assert program.resolve(callee(program))


def test_a_dump_is_reused_and_damage_to_the_cache_changes_nothing(load, registry, host, progress):
    registry.publish(package("leaf", ERASE))
    load(ERASES)
    progress.clear()
    load()
    assert progress == []
    for part in ("dumps", "commands", "stamps"):
        shutil.rmtree(next(host.cache_dir.glob(f"*/builds/*/{part}")))
        program = load()
        assert program.resolve(callee(program))


def test_an_edit_to_a_dependency_on_the_disk_is_seen(load, root, host):
    write(root.parent / "leaf", package("leaf", ERASE))
    load(ERASES, 'leaf = { path = "../leaf" }')
    before = built(root, host).digest
    write(root.parent / "leaf", package("leaf", ERASE.replace("Box::into_raw(self).cast()", "todo!()")))
    program = load()
    assert "into_raw" not in [each.name for each in program.named_in(program.resolve(callee(program)))]
    assert built(root, host).digest != before


def test_a_dependency_that_cannot_be_dumped_is_unseen(load, registry, progress):
    refusal = 'const _: () = assert!(option_env!("RUSTC_BOOTSTRAP").is_none());'
    registry.publish(package("leaf", ERASE + refusal))
    program = load(ERASES)
    assert read(progress) == ["leaf"]
    assert program.resolve(callee(program)) is None
