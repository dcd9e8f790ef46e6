"""The encoder on real type definitions, against the paper's worked results and its table of types."""

import pytest

from rcanary_ci.analysis.types.encoder import AdtResult, Encoder
from tests.mir.compile import compile_program

DEFINITIONS = """
use std::{marker::PhantomData, mem::MaybeUninit, ptr::NonNull};
pub struct Unit<T>(NonNull<T>, PhantomData<T>);
pub struct View<'a, T>(*const T, PhantomData<&'a T>);
pub struct Pair<'a, A, B>(A, &'a B);
pub struct Nested<T>(u8, Pair<'static, Option<T>, u8>);
pub struct Tree(Option<Box<Tree>>, u32);
pub struct Empty;
pub enum Shape { Named(u8, String), Plain(u8) }
pub union Either { number: u64, text: std::mem::ManuallyDrop<String> }
"""

RTOKENS = {
    "String": (1,),
    "Vec<u8>": (1, 0),
    "Box<&'static str>": (1, 0),
    "bool": (0,),
    "&'static str": (0,),
    "*mut String": (0,),
    "&'static mut Vec<u8>": (0,),
    "[i32; 1]": (0,),
    "[String; 2]": (1,),
    "[String; 0]": (),
    "(i32, String)": (0, 1),
    "()": (),
    "Empty": (),
    "T": (1,),
    "MaybeUninit<String>": (0, 1),
    "Either": (0, 1),
    "Unit<u8>": (1, 0),
    "View<'static, String>": (0, 0),
    "Pair<'static, String, String>": (1, 0),
    "Nested<String>": (0, 1),
    "Nested<u8>": (0, 0),
    "Tree": (1, 0),
    "Shape": (),
}


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    written = [*RTOKENS, "&'static dyn Send"]
    source = f"{DEFINITIONS}pub fn types<T>({', '.join(f'_: {ty}' for ty in written)}) {{}}"
    program = compile_program(source, tmp_path_factory.mktemp("encoder"))
    (function,) = program.functions()
    return Encoder(program.type_def), dict(zip(written, program.signature(function).params, strict=True))


@pytest.mark.parametrize("written", RTOKENS)
def test_rtoken(compiled, written):
    encoder, types = compiled
    assert encoder.encode_type(types[written]) == RTOKENS[written]


def test_enum_has_the_rtoken_of_its_variant(compiled):
    encoder, types = compiled
    assert encoder.encode_type(types["Shape"], "Named") == (0, 1)
    assert encoder.encode_type(types["Shape"], "Plain") == (0,)


def test_trait_object_is_a_heap_item(compiled):
    encoder, types = compiled
    assert encoder.encode_type(types["&'static dyn Send"].target) == (1,)


@pytest.mark.parametrize(
    ("name", "heap_item", "isolated"),
    [
        ("std::vec::Vec", True, (False, True)),
        ("std::option::Option", False, (True,)),
        ("app::Unit", True, (False,)),
        ("app::View", False, (False,)),
        ("app::Pair", False, (True, False)),
        ("app::Nested", False, (True,)),
    ],
)
def test_definition(compiled, name, heap_item, isolated):
    encoder, _ = compiled
    assert encoder.analyse_definition(encoder.definition(name)) == AdtResult(heap_item, isolated)


def test_type_that_cannot_be_seen_is_a_heap_item(compiled):
    _, types = compiled
    assert Encoder(lambda name: None).encode_type(types["Empty"]) == (1,)
