"""Calls reach the right bodies, within a crate and across a workspace."""

import pytest

from rcanary_ci.mir.ir.display import show_name
from rcanary_ci.mir.ir.flow import operands
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import Adt
from rcanary_ci.mir.load import load_program
from tests.mir.compile import compile_dump
from tests.mir.queries import calls, field_types, named, names, variables

SOURCE = """
pub struct P<T>(T);
pub struct A; pub struct B; pub struct C;
macro_rules! make { ($t:ident, $n:literal) => { impl $t { pub fn number() -> u8 { $n } } } }
make!(A, 1);
impl C { pub fn number() -> u8 { 3 } }
make!(B, 2);
impl P<u8> { fn get(&self) {} }
mod elsewhere { impl super::P<u16> { pub fn get(&self) {} } }
pub trait Go<X = ()> { fn go(&self); fn twice(&self) { self.go() } }
impl Go for A { fn go(&self) {} }
impl Go<u8> for A { fn go(&self) {} fn twice(&self) {} }
impl<T: Go> Go for &T { fn go(&self) {} }
impl Go for &u8 { fn go(&self) {} }
pub trait Everything { fn any(&self) {} }
impl<T> Everything for T { fn any(&self) {} }
impl From<A> for B { fn from(a: A) -> B { B } }
impl std::ops::Add for A { type Output = (); fn add(self, other: A) {} }
impl std::ops::Add<B> for A { type Output = (); fn add(self, other: B) {} }

pub fn numbers() { A::number(); B::number(); C::number(); }
pub fn fixed() {
    P(1u8).get();
    P(1u16).get();
    <A as Go>::go(&A);
    <A as Go<u8>>::go(&A);
    <A as Go>::twice(&A);
    <A as Go<u8>>::twice(&A);
    <&A as Go>::go(&&A);
    <&u8 as Go>::go(&&1);
    C.any();
    let b: B = A.into();
    A + A;
    A + B;
}
pub fn dynamic(object: &dyn Go) { object.go() }
pub fn generic<G: Go<u8>>(g: G) { g.go() }
fn callback() {}
pub fn registers() -> fn() { || { let named = callback; } }
pub fn blocks(flag: bool) {
    if flag { fn helper() -> u8 { 1 } helper(); } else { fn helper() -> u8 { 2 } helper(); }
}
macro_rules! closure { () => { || 1 } }
pub fn one() { let c = closure!(); }
pub fn two() { let c = closure!(); }
"""


@pytest.fixture(scope="module")
def program(build, rustc):
    return build(SOURCE, rustc=rustc)


def reached(program, caller):
    return [program.resolve(call.callee) for call in calls(program, caller)]


def returned(program, function):
    return program.body(function).blocks[0].statements[0].value.operand.value


def test_impls_that_one_macro_makes_are_kept_apart(program):
    assert [returned(program, each) for each in reached(program, "app::numbers")] == [1, 2, 3]


def test_the_type_and_the_traits_arguments_choose_the_impl(program):
    found = reached(program, "app::fixed")
    assert [program.name(each) for each in found] == [
        "app::P<u8>::get",
        "app::P<u16>::get",
        "<app::A as Go>::go",
        "<app::A as Go<u8>>::go",
        "app::Go::twice",
        "<app::A as Go<u8>>::twice",
        "<&T as Go>::go",
        "<&u8 as Go>::go",
        "<T as Everything>::any",
        "<app::B as From<A>>::from",
        "<app::A as Add>::add",
        "<app::A as Add<B>>::add",
    ]
    assert ["elsewhere" in each.id for each in found[:2]] == [False, True]
    assert program.method(Adt("app::B"), "std::convert::From", "from") is found[9]


def test_dynamic_and_generic_calls_may_reach_every_fitting_impl(program):
    (dynamic,), (generic,) = calls(program, "app::dynamic"), calls(program, "app::generic")
    assert program.resolve(dynamic.callee) is program.resolve(generic.callee) is None
    assert names(program, program.implementations(dynamic.callee)) == [
        "<&T as Go>::go",
        "<&u8 as Go>::go",
        "<app::A as Go>::go",
    ]
    assert names(program, program.implementations(generic.callee)) == ["<app::A as Go<u8>>::go"]


def test_callers(program):
    def callers(name):
        return names(program, program.callers(named(program, name)))

    assert callers("<app::A as Go<u8>>::go") == ["app::Go::twice", "app::fixed", "app::generic"]
    assert callers("<app::B as From<A>>::from") == ["app::fixed"]
    assert callers("app::callback") == ["app::registers::{closure#0}"]
    assert callers("app::registers::{closure#0}") == ["app::registers"]
    assert callers("app::fixed") == []


def test_callees_are_the_reverse_of_callers(program):
    forward = {(caller, callee) for caller in program.functions() for callee in program.callees(caller)}
    assert forward == {
        (caller, callee) for callee in program.functions() for caller in program.callers(callee)
    }


def test_functions_of_one_name_in_two_blocks(program):
    assert [returned(program, each) for each in reached(program, "app::blocks")] == [1, 2]


def test_closures_from_one_macro(program):
    for name in ("app::one", "app::two"):
        assert program.closure(variables(program, name)["c"]).parent == name


def test_what_a_body_names_is_known_without_parsing_it(program):
    for function in program.functions():
        parsed = {
            show_name(each.path) for each in operands(program.body(function)) if isinstance(each, FnRef)
        }
        assert {show_name(callee.path) for callee in program.named_in(function)} == parsed
        for path in parsed:
            assert function in program.naming([path.rpartition("::")[2]])
    assert names(program, program.naming(["callback"])) == ["app::registers::{closure#0}"]


def test_size_counts_statements(build):
    program = build("pub fn short() {} pub fn long(a: u8) -> u8 { let b = a ^ 1; let c = b ^ a; c ^ b }")
    assert 0 < program.size(named(program, "app::short")) < 4 < program.size(named(program, "app::long"))


def test_a_test_is_told_from_the_constant_that_describes_it(tmp_path, rustc):
    source = "#[test] fn check() { fn helper() {} helper() } #[no_mangle] fn again() { check() }"
    program = load_program([compile_dump(source, tmp_path, kind="test", rustc=rustc)], tmp_path)
    assert reached(program, "app::again") == [named(program, "app::check")]
    assert reached(program, "app::check") == [named(program, "app::check::helper")]


@pytest.fixture(scope="module")
def workspace(tmp_path_factory, rustc):
    folder = tmp_path_factory.mktemp("workspace")

    def dump(source, **options):
        return compile_dump(source, folder, rustc=rustc, **options)

    base_source = """
        mod private {
            pub struct Handle(pub *mut u8);
            impl Handle { pub fn open() -> Self { Handle(0 as _) } }
            pub fn close(handle: Handle) {}
            pub static mut COUNT: u8 = 0;
        }
        pub use private::{Handle as Public, close as shut, COUNT};
        pub trait Sink { fn put(&self); }
        pub fn drive<S: Sink>(sink: S) { sink.put() }
        pub mod ffi { extern "C" { pub fn release(p: *mut u8); } }
        #[macro_export] macro_rules! opened { () => { $crate::Public::open() } }
    """
    base = dump(base_source, name="base")
    outside = dump('extern "C" { pub fn free(p: *mut u8); } pub fn plain() {}', name="outside")
    user = """
        pub struct Mine(renamed::Public);
        impl renamed::Sink for Mine { fn put(&self) {} }
        impl Clone for Mine { fn clone(&self) -> Self { loop {} } }
        pub fn copy<T: Clone>(t: &T) { t.clone(); }
        pub fn main() { unsafe {
            renamed::shut(renamed::opened!());
            renamed::COUNT = 1;
            renamed::ffi::release(0 as _);
            outside::free(0 as _);
            outside::plain();
        } }
    """
    uses = {"renamed": base, "outside": outside}
    dumps = [
        dump(user, name="base", kind="bin", file="main.rs", dependencies=uses),
        dump(user, name="tool", kind="bin", dependencies=uses),
        dump(base_source, name="base", kind="test"),
        base,
    ]
    return load_program(dumps, folder)


def test_calls_and_types_cross_members_through_reexports(workspace):
    opened, closed, *_ = reached(workspace, "tool::main")
    assert (opened.id, closed.id) == ("base::private::{impl#0}::open", "base::private::close")
    assert field_types(workspace, "tool::Mine") == {"0": "base::private::Handle"}
    assert {each.crate for each in workspace.callers(closed)} == {"base-bin", "tool-bin"}
    assert {each.crate for each in workspace.using_static("base::private::COUNT")} == {"base-bin", "tool-bin"}
    assert named(workspace, "tool::main") in workspace.using_type("base::private::Handle")
    assert len(workspace.containers_of("base::private::Handle")) == 2


def test_foreign_functions_of_members_and_dependencies(workspace):
    foreign = [workspace.is_foreign(call.callee) for call in calls(workspace, "tool::main")]
    assert foreign == [False, False, True, True, False]


def test_targets_of_one_name_keep_their_items_apart(workspace):
    ids = [function.id for function in workspace.functions()]
    assert len(ids) == len(set(ids))
    assert workspace.function("base::drive").crate == "base-lib"
    assert workspace.name(workspace.function("base#test::drive")) == "base::drive"
    assert workspace.callers(workspace.function("base#test::private::close")) == []


def test_generic_code_reaches_only_the_targets_that_it_can_meet(workspace):
    put = named(workspace, "<tool::Mine as Sink>::put")
    assert [each.id for each in workspace.callers(put)] == ["base::drive"]
    (call,) = calls(workspace, "tool::copy")
    assert [each.crate for each in workspace.implementations(call.callee)] == ["tool-bin"]
