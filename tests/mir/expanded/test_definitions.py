"""Type definitions and declarations, read from the expanded source."""

import pytest

from rcanary_ci.mir.ir.items import Declaration
from rcanary_ci.mir.ir.types import Adt, Param
from rcanary_ci.mir.load import load_program
from rcanary_ci.mir.text import words
from tests.mir.compile import compile_dump
from tests.mir.queries import field_types, named, names, variables

SOURCE = r"""
pub mod shapes {
    pub(crate) mod hidden { pub struct Node<T> { pub next: *mut Self, value: T } struct Private; }
    pub use self::hidden::*;
    pub use self::hidden::Node as Renamed;
    pub type Link<T = u8> = Option<std::ptr::NonNull<Node<T>>>;
    pub use crate::users::*;
}
pub mod users {
    pub use crate::shapes::*;
    use crate::shapes::{self as s, Renamed};
    use std::{collections::hash_map::HashMap, os::raw::{c_int, c_void}, sync::atomic::*, u8};
    use core::mem::ManuallyDrop as Kept;
    struct Private(u16);
    const SIZE: usize = 2 * 4;
    /// A brace in a comment { and a quote ".
    pub struct All<'a, K> {
        glob: Node<u8>, renamed: Renamed<K>, by_module: s::Node<()>, alias: Link, given: Link<K>,
        map: HashMap<K, String>, atomic: AtomicPtr<c_void>, kept: Kept<Box<[c_int]>>, own: Private,
        callback: Option<unsafe extern "C" fn(data: *mut c_void, c_int) -> bool>, array: [u8; SIZE],
        object: &'a mut (dyn std::io::Write + Send), result: std::io::Result<std::ffi::CString>,
    }
    pub fn take<K>(all: All<K>) {
        let All { glob, renamed, by_module, alias, given, map, atomic, kept, own,
            callback, array, object, result } = all;
    }
}
pub struct Vec;
pub struct Shadowed(pub Vec, pub(crate) std::vec::Vec<Vec>);
#[derive(Clone, Copy)] #[repr(C)]
pub enum Code { A = -2, B, C = 1 << 4, D = std::mem::size_of::<u8>() as isize,
    E }
pub union Either<T: Copy> { value: T, pointer: *mut T }
macro_rules! handle { ($name:ident, $ty:ty) => { pub struct $name(*mut $ty);
    impl Drop for $name { fn drop(&mut self) {} } } }
handle!(First, u8);
handle!(Second, First);
pub struct Holder { first: Option<Box<First>> }
pub fn outer() {
    let text = "struct Fake { }"; let brace = '{'; let raw = r#"" }"#;
    let make = || { struct Guard(*mut First); impl Drop for Guard { fn drop(&mut self) {} }
        let guard = Guard(0 as _); };
}
impl Holder {
    pub fn method() { struct Inner(Holder); let inner: Option<Inner> = None; }
    unsafe fn private<A: Copy, B, C>(a: A, b: B, c: C) where C: Clone + Copy { let closure = || (); }
}
#[no_mangle] pub extern "C" fn exported() {}
#[export_name = "other"] pub(crate) unsafe extern "system" fn renamed() {}
pub trait Open { fn provided(&self) {} }
trait Closed {}
"""


@pytest.fixture(scope="module")
def program(build, rustc):
    return build(SOURCE, rustc=rustc)


def test_fields_have_the_types_that_mir_gives_them(program):
    in_mir = variables(program, "app::users::take")
    (variant,) = program.type_def("app::users::All").variants
    assert len(variant.fields) == 13
    for field in variant.fields:
        assert field.ty == in_mir[field.name] or field.name == "array", field.name
    assert field_types(program, "app::users::All")["array"] == "[u8; 8]"


def test_self_and_generics(program):
    node = program.type_def("app::shapes::hidden::Node")
    assert node.params == ("T",)
    assert field_types(program, node.name) == {"next": "*mut app::shapes::hidden::Node<T>", "value": "T"}
    assert [field.public for field in node.variants[0].fields] == [True, False]


def test_a_definition_shadows_the_prelude(program):
    assert field_types(program, "app::Shadowed") == {"0": "app::Vec", "1": "std::vec::Vec<app::Vec>"}
    assert [field.public for field in program.type_def("app::Shadowed").variants[0].fields] == [True, False]


def test_enums_and_unions(program):
    code = program.type_def("app::Code")
    assert [variant.discriminant for variant in code.variants] == [-2, -1, 16, None, None]
    assert (code.kind, code.copy, code.repr_c, code.public) == ("enum", True, True, True)
    either = program.type_def("app::Either")
    assert (either.kind, either.copy, either.repr_c) == ("union", False, False)
    assert program.type_def("std::boxed::Box") is None


def test_items_made_by_macros(program):
    assert field_types(program, "app::Second") == {"0": "*mut app::First"}
    for name in ("app::First", "app::Second"):
        assert program.body(program.drop_of(name)).locals[1].ty.target == Adt(name)
    assert program.drop_of("app::Holder") is None


def test_items_inside_bodies(program):
    guard = variables(program, "app::outer::{closure#0}")["guard"]
    assert field_types(program, guard.name) == {"0": "*mut app::First"}
    assert program.drop_of(guard.name) is not None
    (inner,) = variables(program, "app::Holder::method")["inner"].args
    assert field_types(program, inner.name) == {"0": "app::Holder"}
    assert program.type_def("app::outer::Fake") is None


def test_who_holds_and_uses_a_type(program):
    assert {each.name for each in program.containers_of("app::First")} == {
        "app::Second",
        "app::Holder",
        "app::outer::Guard",
    }
    assert names(program, program.methods_of("app::Holder")) == [
        "app::Holder::method",
        "app::Holder::private",
    ]
    assert names(program, program.using_type("app::users::All")) == ["app::users::take"]


def test_the_index_of_words_answers_as_a_search_does(build, monkeypatch):
    def users():
        program = build(SOURCE)
        return {name: names(program, program.using_type(name)) for name in program.type_names("app-lib")}

    monkeypatch.setattr(words, "SEARCHES_BEFORE_INDEXING", 1000)
    searched = users()
    monkeypatch.setattr(words, "SEARCHES_BEFORE_INDEXING", 0)
    assert users() == searched
    assert searched["app::users::All"] == ["app::users::take"]


def test_the_drops_in_a_function_are_those_of_the_types_that_it_uses(program):
    drops = {name: drop for name in program.type_names("app-lib") if (drop := program.drop_of(name))}
    expected = {(user, drop) for name, drop in drops.items() for user in program.using_type(name)}
    assert expected == {(user, drop) for user in program.functions() for drop in program.drops_in(user)}
    assert expected


def test_declarations(program):
    def declared(name):
        return program.declaration(named(program, name))

    assert declared("app::exported") == Declaration(public=True, exported=True, abi="C")
    assert declared("app::renamed") == Declaration(unsafe=True, exported=True, abi="system")
    assert declared("app::Open::provided") == Declaration(Param("Self"), "app::Open", public=True)
    assert declared("<app::First as Drop>::drop") == Declaration(
        Adt("app::First"), "std::ops::Drop", public=True
    )
    copied = frozenset({"A", "C"})
    assert declared("app::Holder::private") == Declaration(
        Adt("app::Holder"), unsafe=True, copy_params=copied
    )
    assert declared("app::Holder::private::{closure#0}") == Declaration(copy_params=copied)
    assert program.trait_is_public("app::Open")
    assert not program.trait_is_public("app::Closed")


def test_lines_map_to_the_types_that_they_define(program):
    def at(text):
        line = SOURCE[: SOURCE.index(text)].count("\n") + 1
        return sorted(program.types_in("app.rs", line, line))

    assert at("map: HashMap") == ["app::users::All"]
    assert at("pub type Link") == ["app::users::All"]
    assert at("handle!(First") == ["app::First"]
    assert at("macro_rules! handle") == ["app::First", "app::Second"]
    assert at("pub trait Open") == []


def test_edition_2015(build):
    program = build(
        """
        extern crate core as base;
        pub mod a { pub struct Leaf; pub trait Shape {} }
        pub mod b {
            use a::{Leaf, Shape};
            use base::ptr::NonNull;
            pub struct Tree { leaf: Leaf, rooted: ::a::Leaf, bare: Box<Shape + Send>,
                call: Box<Fn(u8) -> u8>, p: NonNull<u8> }
            pub trait Old { fn anonymous(u8) {} }
        }
        """,
        edition="2015",
    )
    assert list(field_types(program, "app::b::Tree").values()) == [
        "app::a::Leaf",
        "app::a::Leaf",
        "std::boxed::Box<dyn app::a::Shape>",
        "std::boxed::Box<dyn std::ops::Fn>",
        "std::ptr::NonNull<u8>",
    ]
    assert program.undumped("app-lib") == []


def test_no_std_has_the_names_of_std(build):
    program = build(
        """
        #![no_std]
        mod inner { pub extern crate alloc as heap; }
        use inner::heap::{boxed::Box, collections::btree_map::BTreeMap, ffi::CString};
        pub struct S(Box<core::cell::Cell<u8>>, BTreeMap<u8, CString>);
        pub fn f(s: S) { let S(a, b) = s; }
        """
    )
    assert field_types(program, "app::S") == {
        "0": "std::boxed::Box<std::cell::Cell<u8>>",
        "1": "std::collections::BTreeMap<u8, std::ffi::CString>",
    }
    found = variables(program, "app::f")
    assert [field.ty for field in program.type_def("app::S").variants[0].fields] == [found["a"], found["b"]]


def test_edition_2024(build):
    program = build(
        """
        unsafe extern "C" { pub safe fn pure(x: u8); pub unsafe static FLAG: u8; }
        #[unsafe(no_mangle)] pub fn entry() -> impl Sized + use<> { let pinned = std::pin::pin!(1); pure(1) }
        pub struct After(u8, usize);
        pub fn offset() -> usize { let c = async || 1; std::mem::offset_of!(After, 1) }
        """,
        edition="2024",
    )
    assert program.declaration(named(program, "app::entry")).exported
    assert field_types(program, "app::After") == {"0": "u8", "1": "usize"}
    assert all(program.body(function).blocks for function in program.functions())


def test_safe_is_a_name_outside_extern_blocks(build):
    program = build("pub mod safe { pub struct Wrapper(u8); impl Wrapper { pub fn get(&self) {} } }")
    assert field_types(program, "app::safe::Wrapper") == {"0": "u8"}
    assert program.declaration(named(program, "app::safe::Wrapper::get")).public


def test_an_alias_from_a_dependency_is_learnt_from_its_uses(tmp_path):
    sys = compile_dump("pub struct Raw; pub type Handle = *mut Raw;", tmp_path, name="sys")
    source = """
        pub struct Owner { handle: sys::Handle }
        pub fn wrap(handle: sys::Handle) -> Owner { Owner { handle } }
    """
    program = load_program([compile_dump(source, tmp_path, dependencies={"sys": sys})], tmp_path)
    assert field_types(program, "app::Owner") == {"handle": "*mut sys::Raw"}


def test_std_is_recognised_behind_the_reexports_of_a_macro(tmp_path):
    macros = """
        #[doc(hidden)] pub use std::ops::Drop as __Drop;
        #[doc(hidden)] pub mod __private { pub use std::ptr::NonNull; pub use core; }
        #[macro_export] macro_rules! owner { ($name:ident) => {
            pub struct $name($crate::__private::NonNull<u8>, $crate::__private::core::cell::Cell<u8>);
            impl $crate::__Drop for $name { fn drop(&mut self) {} }
        } }
    """
    uses = {"macros": compile_dump(macros, tmp_path, name="macros")}
    program = load_program([compile_dump("macros::owner!(Owner);", tmp_path, dependencies=uses)], tmp_path)
    assert field_types(program, "app::Owner") == {"0": "std::ptr::NonNull<u8>", "1": "std::cell::Cell<u8>"}
    assert program.invocation(program.drop_of("app::Owner")).path == "app.rs"


def test_a_root_that_exports_many_modules_by_globs(build):
    module = "pub use m{0}::*; mod m{0} {{ use super::*; pub struct S{0}(pub *mut S{1}); }}"
    program = build("\n".join(module.format(n, (n + 1) % 20) for n in range(20)))
    for n in range(20):
        assert field_types(program, f"app::m{n}::S{n}") == {
            "0": f"*mut app::m{(n + 1) % 20}::S{(n + 1) % 20}"
        }


def test_the_empty_lists_that_macros_leave_cost_no_module(build):
    program = build(
        """
        macro_rules! methods {
            ($name:ident [$($param:ident)*] [$($bound:path)*]) => {
                impl<$($param),*> dyn $name<$($param),*> {
                    pub fn is<T: $name<$($param),*>, U: $($bound +)*, V: Copy + $($bound +)*>(&self)
                    where for<$($param),*> T: Sized, U: $($bound +)* {}
                }
            };
        }
        pub mod first { pub fn one() {} }
        pub mod shapes { pub trait Shape {} methods!(Shape [] []); pub struct After(*mut u8); }
        """
    )
    assert field_types(program, "app::shapes::After") == {"0": "*mut u8"}
    assert program.undumped("app-lib") == []


def test_a_body_without_a_readable_declaration_is_not_missing(build):
    program = build(
        """
        #![feature(const_trait_impl)]
        pub mod first { pub fn one() {} }
        pub mod second { pub const trait Shape { fn area() {} } pub fn after() {} }
        """
    )
    assert program.undumped("app-lib") == []
