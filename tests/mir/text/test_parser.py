"""Each compiler at hand must give the same IR for the same code."""

import pytest

from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.mir.ir.flow import operands
from rcanary_ci.mir.ir.ops import (
    AddressOf,
    Aggregate,
    Assert,
    Assign,
    Cast,
    Constant,
    Copy,
    Deref,
    Downcast,
    Drop,
    Exit,
    FnRef,
    Index,
    InlineAsm,
    Move,
    Operation,
    OtherValue,
    Place,
    StaticAddress,
    Switch,
    Use,
    Yield,
)
from rcanary_ci.mir.ir.printer import show_body, show_operand
from rcanary_ci.mir.ir.types import UNIT, Adt, Closure, Dynamic, FnPointer, Opaque, Param, Pointer, Primitive
from tests.mir.queries import calls, named, terminators, values, variables

U8 = Primitive("u8")
SOURCE = r"""
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering};
pub struct T(pub u8);
pub struct Add(pub u8, pub u8);
pub struct Pair { a: Box<u8>, b: (Box<u8>, u8), raw: *mut u8, n: u8 }
pub enum Shape { Empty, Boxed(Box<u8>), Named { r#type: u8 } }
pub union Bits { small: u8, large: u16 }
pub struct Buffer<E, const N: usize>([E; N]);
static mut SLOT: *mut u8 = 0 as _;
static HEAD: AtomicPtr<u8> = AtomicPtr::new(0 as _);
const LIMIT: usize = 1 << 4;
const NOTHING: Shape = Shape::Empty;
thread_local!(static LOCAL: u8 = 1);
extern "C" { fn printf(format: *const u8, ...) -> i32; static ERRNO: i32; }

pub fn release(b: Box<u8>) -> *mut u8 { Box::into_raw(b) }
pub fn shadow<T>(generic: T, concrete: Shape) {}
pub fn plain(concrete: T) {}
pub fn sized<const N: usize>(generic: Buffer<u8, N>, fixed: Buffer<u8, 3>) {}
pub fn opaque(argument: impl Fn(u8) -> u8) -> impl Copy { let result = returned(); 1 }
fn returned() -> impl Send { 1 }
pub fn types<'a>(
    object: &'a mut (dyn Fn(&u8) -> u8 + Send), pointer: unsafe extern "C" fn(*mut u8) -> i32,
    nested: Vec<Option<(u8,)>>, counter: AtomicUsize, head: AtomicPtr<T>, array: [[u8; 2]; LIMIT],
) {}
extern "C" fn destroy_as<X>(p: *mut X) {}
pub fn function_items(o: Option<u8>, b: Option<Box<u8>>) {
    let reified: extern "C" fn(*mut T) = destroy_as::<T>;
    let item = destroy_as::<u8>;
    o.map(T);
    b.map(Shape::Boxed);
}
pub fn aggregates(b: Box<u8>) {
    let all = (Shape::Empty, Shape::Boxed(b), Shape::Named { r#type: 1 }, Add(1, 2),
        Bits { large: 3 }, Some(1));
}
fn take(a: usize, b: Shape, c: &str, d: char, e: i8, f: u64) {}
pub fn constants() { take(LIMIT, NOTHING, "a, \") -> bb9; // scope 0 at x.rs:1:1: 1:2", '\'', -3, u64::MAX) }
pub unsafe fn statics() -> i32 { SLOT = HEAD.load(Ordering::SeqCst); LOCAL.with(|_| ()); ERRNO }
pub fn switches(n: i8, c: char, flag: bool) -> u8 {
    match n { -1 => return 1, i8::MIN => return 2, _ => {} }
    match c { ',' => return 3, ']' => return 4, '\n' => return 5, _ => {} }
    if flag { 6 } else { 7 }
}
pub fn overwrite(slot: &mut Box<u8>, new: Box<u8>) { *slot = new; }
pub unsafe fn casts(p: *mut u8, n: i32) {
    let a = p as usize; let b = a as *mut u8; let c = p as *mut u16; let d = n as u64; let e = n as f32;
    let f: usize = std::mem::transmute(p);
}
pub fn places(shape: &Shape, list: [u8; 3], i: usize) -> u8 {
    let [first, ..] = list;
    match shape { Shape::Boxed(b) => **b, _ => list[i] }
}
pub fn indexes<const N: usize>(buffer: &Buffer<u8, N>, i: usize) -> u8 { buffer.0[i] }
pub fn captures(pair: Pair, other: Box<u8>) {
    let c = || { drop(pair.a); drop(pair.b.0); let seen = pair.raw; drop(other); };
}
pub fn copies(pair: Pair) { let c = move || { drop(pair.a); let seen = pair.raw; }; }
pub fn diverges(b: Box<u8>) { std::process::abort() }
pub fn lists() -> Vec<u8> { vec![1, 2] }
pub async fn waits(b: Box<u8>) { async {}.await; }
pub unsafe fn assembly(mut x: usize) -> usize {
    let y: usize;
    std::arch::asm!("nop", "/* \" {0}, {1} */", inout(reg) x, out(reg) y);
    y
}
pub unsafe fn variadic() { printf(b"%d\0".as_ptr(), 1); }
"""


@pytest.fixture(scope="module")
def program(build, rustc):
    return build(SOURCE, rustc=rustc)


def test_every_body_parses_and_prints(program):
    for function in program.functions():
        assert "bb0:" in show_body(program.body(function))
    assert program.undumped("app-lib") == []


def test_a_call_has_its_callee_signature_and_edges(program):
    (call,) = calls(program, "app::release")
    box = Adt("std::boxed::Box", (U8,))
    signature = FnPointer((box,), Pointer(U8, mutable=True, raw=True))
    assert call.callee == FnRef("std::boxed::Box::into_raw", box, signature=signature)
    blocks = program.body(named(program, "app::release")).blocks
    assert call.destination == Place(0)
    assert not blocks[call.target].cleanup
    assert blocks[call.unwind].cleanup


def test_a_call_that_never_returns_has_only_an_unwind_edge(program):
    (call,) = calls(program, "app::diverges")
    assert call.target is None
    assert call.unwind is not None


def test_the_length_of_an_array_is_a_constant(program):
    used = operands(program.body(named(program, "app::places")))
    assert Constant(Primitive("usize"), "3_usize", 3) in used
    assert Constant(Primitive("usize"), "N") in operands(program.body(named(program, "app::indexes")))


def test_a_parameter_is_told_from_a_type_of_the_same_name(program):
    assert variables(program, "app::shadow") == {"generic": Param("T"), "concrete": Adt("app::Shape")}
    assert variables(program, "app::plain") == {"concrete": Adt("app::T")}


def test_constant_arguments_are_left_out(program):
    assert set(variables(program, "app::sized").values()) == {Adt("app::Buffer", (U8,))}


def test_impl_trait_is_a_parameter_only_as_an_argument(program):
    found = variables(program, "app::opaque")
    assert isinstance(found["argument"], Param)
    assert isinstance(found["result"], Opaque)


def test_types(program):
    found = variables(program, "app::types")
    assert found["object"] == Pointer(Dynamic("std::ops::Fn"), mutable=True, raw=False)
    assert found["head"] == Adt("std::sync::atomic::AtomicPtr", (Adt("app::T"),))
    assert found["counter"] == Adt("std::sync::atomic::AtomicUsize")
    assert show_type(found["pointer"]) == 'extern "C" fn(*mut u8) -> i32'
    assert show_type(found["nested"]) == "Vec<Option<(u8,)>>"
    assert show_type(found["array"].item) == "[u8; 2]"


def test_function_items_are_references(program):
    (cast,) = values(program, "app::function_items", Cast)
    assert (cast.kind, cast.operand.path, cast.operand.args) == (
        "ReifyFnPointer",
        "app::destroy_as",
        (Adt("app::T"),),
    )
    item = variables(program, "app::function_items")["item"]
    assert item == FnPointer((Pointer(U8, mutable=True, raw=True),), UNIT, "C")
    mapped = [call.args[1].path for call in calls(program, "app::function_items", "map")]
    assert mapped == ["app::T", "app::Shape::Boxed"]


def test_aggregates(program):
    built = [
        (each.variant, each.names, each.union_field) for each in values(program, "app::aggregates", Aggregate)
    ]
    assert built[:6] == [
        ("Empty", (), None),
        ("Boxed", (), None),
        ("Named", ("type",), None),
        (None, (), None),
        (None, ("large",), 1),
        ("Some", (), None),
    ]
    assert values(program, "app::aggregates", Operation) == []


def test_constants_keep_their_types_and_values(program):
    body = program.body(named(program, "app::constants"))
    found = [each for each in operands(body) if isinstance(each, Constant) and each.ty != UNIT]
    assert {(show_type(each.ty), each.value, each.item) for each in found} == {
        ("usize", 16, "app::LIMIT"),
        ("Shape", None, "app::NOTHING"),
        ("&str", None, None),
        ("char", 39, None),
        ("i8", -3, None),
        ("u64", 2**64 - 1, None),
    }
    assert calls(program, "app::constants")[0].span.path == "app.rs"


def test_statics(program):
    function = named(program, "app::statics")
    addresses = {each.name for each in operands(program.body(function)) if isinstance(each, StaticAddress)}
    assert addresses == {"app::SLOT", "app::HEAD", "app::ERRNO"}
    assert calls(program, "app::statics", "load")[0].callee.path == "std::sync::atomic::AtomicPtr::load"
    assert program.using_static("app::LOCAL") == program.using_static("app::SLOT") == [function]
    assert program.initializer("app::HEAD").kind == "static"


def test_cases_are_unsigned_bits(program):
    cases = [
        sorted(value for value, _ in switch.cases) for switch in terminators(program, "app::switches", Switch)
    ]
    assert cases == [[128, 255], [10, 44, 93], [0]]


def test_an_assignment_drops_the_old_value_first(program):
    blocks = program.body(named(program, "app::overwrite")).blocks
    slot = Place(1, (Deref(),))
    (drop,) = [each for each in terminators(program, "app::overwrite", Drop) if each.place == slot]
    for successor in (drop.target, drop.unwind):
        assert [each.place for each in blocks[successor].statements if isinstance(each, Assign)] == [slot]


def test_casts(program):
    kinds = [cast.kind for cast in values(program, "app::casts", Cast)]
    assert kinds == [
        "PointerExposeProvenance",
        "PointerWithExposedProvenance",
        "PtrToPtr",
        "IntToInt",
        "IntToFloat",
    ]
    (call,) = calls(program, "app::casts")
    assert call.callee.path == "std::mem::transmute"
    assert not program.is_foreign(call.callee)


def test_places(program):
    (borrow,) = values(program, "app::places", AddressOf)
    assert borrow.place.projections[:2] == (Deref(), Downcast("Boxed"))
    reads = [
        use.operand.place for use in values(program, "app::places", Use) if isinstance(use.operand, Copy)
    ]
    indices = [place.projections[0] for place in reads if place.local == 2]
    assert indices[0] == Index(offset=0)
    assert indices[1].local is not None
    (check,) = terminators(program, "app::places", Assert)
    assert check.expected
    assert check.message.startswith("index out of bounds")


def test_a_closure_has_an_operand_for_each_captured_field(program):
    (closure,) = values(program, "app::captures", Aggregate)
    shown = [show_operand(each) for each in closure.operands]
    assert [shown[0], shown[1], shown[3]] == ["move _1.0", "move _1.1.0", "move _2"]
    assert isinstance(closure.operands[2], Move)
    assert program.closure(variables(program, "app::captures")["c"]) is program.function(closure.closure)
    (closure,) = values(program, "app::copies", Aggregate)
    assert [show_operand(each) for each in closure.operands] == ["move _1.0", "copy _1.2"]


def test_a_list_starts_as_a_box(program):
    assert calls(program, "app::lists")[0].callee.path == "std::boxed::Box::new_uninit"
    assert not [each for each in values(program, "app::lists", OtherValue) if "Box" in each.text]


def test_async_functions(program):
    assert calls(program, "app::waits") == []
    (coroutine,) = program.children(named(program, "app::waits"))
    assert coroutine.kind == "coroutine"
    own_type = program.body(coroutine).locals[1].ty
    assert isinstance(own_type, Closure)
    assert own_type.coroutine
    assert program.closure(own_type) is coroutine
    (suspension,) = terminators(program, "app::waits::{closure#0}", Yield)
    assert suspension.drop is not None
    assert "cancel" in {each.kind for each in terminators(program, "app::waits::{closure#0}", Exit)}


def test_assembly(program):
    (assembly,) = terminators(program, "app::assembly", InlineAsm)
    assert (len(assembly.inputs), len(assembly.outputs), len(assembly.targets)) == (1, 2, 1)


def test_a_foreign_function(program):
    (call,) = calls(program, "app::variadic", "printf")
    assert program.is_foreign(call.callee)
    assert program.resolve(call.callee) is None
    assert (call.callee.signature.abi, len(call.callee.signature.params), len(call.args)) == ("C", 1, 2)
