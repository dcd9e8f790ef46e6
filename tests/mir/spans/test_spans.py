"""Positions point at the user's own text."""

import random

import pytest

from rcanary_ci.mir.load import load_program
from tests.mir.compile import compile_dump
from tests.mir.queries import calls, named

MACROS = """
macro_rules! leak { ($e:expr) => { Box::into_raw(Box::new($e)) } }
macro_rules! bare { ($t:ty) => { leak!(<$t>::default()) } }
macro_rules! twice { ($t:ty) => { (bare!($t), bare!($t)) } }
macro_rules! each { ($($e:expr),*) => { { $(leak!($e);)* } } }
macro_rules! idle { () => { drop(0) } }
"""
SOURCE = (
    MACROS
    + """
macro_rules! later { () => { || leak!(1) } }
macro_rules! define { ($name:ident) => { pub fn $name() { let p = leak!(2); } } }
macro_rules! wrap { ($($item:item)*) => { $($item)* } }
define!(made);
define!(made_too);
wrap! { pub fn wrapped() { leak!(3); } }
macro_rules! pass_on { ($vis:vis const fn $($rest:tt)*) => { $vis fn $($rest)* } }
pass_on! { pub const fn passed() { leak!(7); } }
thread_local!(static LOCAL: *mut u8 = Box::into_raw(Box::new(4)));
pub fn std_macros(x: u8) {
    let v = vec![x]; assert!(v.len() == 1, "{}", x);
    println!("{}", leak!(5).is_null());
    let w = vec![x, x];
}
pub fn deferred() {
    let c = later!();
}
pub fn defines_its_own() {
    macro_rules! here { () => { Box::into_raw(Box::new(6)) } }
    here!();
}
#[inline]
pub(crate) const unsafe
fn not_this() {}
pub unsafe extern "C" fn calm<T>(
    x: u8,
) -> u8
where T: Copy,
{
    x
}
pub fn endless() -> ! { loop {} }
"""
)


def text(source, span):
    lines = source.removeprefix("\ufeff").split("\n")[span.line - 1 : span.end_line]
    lines[-1] = lines[-1][: span.end_column - 1]
    return "\n".join(lines)[span.column - 1 :]


@pytest.fixture(scope="module")
def program(build, rustc):
    return build(SOURCE, rustc=rustc)


def site(program, name):
    (call,) = calls(program, name, "into_raw")
    return text(SOURCE, call.span)


def test_a_function_spans_its_whole_item(program):
    whole = text(SOURCE, named(program, "app::calm").span)
    assert whole.startswith('pub unsafe extern "C" fn calm<T>(')
    assert whole.endswith("    x\n}")
    assert text(SOURCE, named(program, "app::endless").span) == "pub fn endless() -> ! { loop {} }"
    assert text(SOURCE, named(program, "app::not_this").span) == "pub(crate) const unsafe\nfn not_this() {}"


def test_every_statement_lies_in_its_function(program):
    for name in ("app::std_macros", "app::deferred", "app::wrapped", "app::defines_its_own", "app::made"):
        function = named(program, name)
        body = program.body(function)
        for step in (step for block in body.blocks for step in (*block.statements, block.terminator)):
            assert function.span.contains(step.span), (name, step)


def test_a_call_keeps_the_text_of_its_macro(program):
    (call,) = calls(program, "app::wrapped", "into_raw")
    assert text(SOURCE, call.span) == "leak!(3)"
    assert text(SOURCE, call.expansion) == "Box::into_raw(Box::new($e))"


def test_std_macros(program):
    found = [(call.callee.name, text(SOURCE, call.span)) for call in calls(program, "app::std_macros")]
    assert [where for name, where in found if "into_vec" in name] == ["vec![x]", "vec![x, x]"]
    assert [where for name, where in found if "panic" in name] == ['assert!(v.len() == 1, "{}", x)']
    assert [where for name, where in found if name == "_print"] == ['println!("{}", leak!(5).is_null())']
    assert site(program, "app::std_macros") == "leak!(5)"


def test_macros_that_make_closures_or_stand_in_the_function(program):
    assert site(program, "app::deferred::{closure#0}") == "later!()"
    assert site(program, "app::defines_its_own") == "here!()"


def test_a_function_from_a_macro_offers_its_invocation(program):
    assert site(program, "app::made") == "leak!(2)"
    assert text(SOURCE, program.invocation(named(program, "app::made"))) == "define!(made)"
    assert text(SOURCE, program.invocation(named(program, "app::made_too"))) == "define!(made_too)"
    assert program.invocation(named(program, "app::wrapped")) is None


def test_a_function_whose_tokens_a_macro_passes_on_covers_its_text(program):
    assert "fn passed() { leak!(7); }" in text(SOURCE, named(program, "app::passed").span)
    assert site(program, "app::passed") == "leak!(7)"


def test_a_function_from_a_macro_of_std_spans_the_invocation(program):
    (name,) = [
        name
        for name in map(program.name, program.functions())
        if "LOCAL" in name and calls(program, name, "into_raw")
    ]
    assert text(SOURCE, named(program, name).span).startswith("thread_local!(static LOCAL")
    assert site(program, name) == "Box::into_raw(Box::new(4))"


def test_a_body_that_an_attribute_wraps_covers_the_users_code(tmp_path):
    macro = """
        use proc_macro::*;
        #[proc_macro_attribute]
        pub fn deferred(_: TokenStream, item: TokenStream) -> TokenStream {
            let mut tokens: Vec<TokenTree> = item.into_iter().collect();
            let Some(TokenTree::Group(body)) = tokens.pop() else { panic!() };
            let mut wrapper: TokenStream = "let later = async".parse().unwrap();
            wrapper.extend([TokenTree::from(Group::new(Delimiter::Brace, body.stream()))]);
            wrapper.extend(";".parse::<TokenStream>());
            tokens.push(Group::new(Delimiter::Brace, wrapper).into());
            tokens.into_iter().collect()
        }
    """
    source = MACROS + "#[attributes::deferred]\npub fn f() {\n    bare!(u8);\n    drop(1);\n}\n"
    attributes = compile_dump(macro, tmp_path, name="attributes", kind="proc-macro")
    program = load_program(
        [compile_dump(source, tmp_path, dependencies={"attributes": attributes})], tmp_path
    )
    assert "drop(1)" in text(source, named(program, "app::f::{closure#0}").span)
    (call,) = calls(program, "app::f::{closure#0}", "into_raw")
    assert text(source, call.span) == "bare!(u8)"


@pytest.mark.parametrize("file", ["src/a b/é: (x], 'y>.rs", "lib.rs"])
def test_odd_files(tmp_path, file):
    source = "\ufeff" + (
        "macro_rules! leak { () => { Box::into_raw(Box::new('\"')) } } pub struct É;\n"
        'impl É { pub fn größe() { let s = "// ü 🦀 leak!()"; /* leak!( /* ) */ */ '
        "let c = || leak!(); c(); } }\n"
        "/* ß */ pub fn calm() {}\n"
    ).replace("\n", "\r\n")
    program = load_program([compile_dump(source, tmp_path, file=file)], tmp_path)
    (call,) = calls(program, "app::É::größe::{closure#0}", "into_raw")
    assert (call.span.path, text(source, call.span)) == (file, "leak!()")
    assert text(source, named(program, "app::calm").span) == "pub fn calm() {}"
    (invoke,) = calls(program, "app::É::größe")
    assert program.closure(invoke.callee.self_type).parent == named(program, "app::É::größe").id
    assert program.sources() == [file]


def random_function(rng, name):
    """Each invocation boxes an array of a length of its own, by which its calls can be recognised."""
    invocations = {}

    def invocation():
        length = len(invocations) + 1
        array, value = f"[u8; {length}]", f"[x; {length}]"
        invocations[length] = rng.choice(
            [
                f"leak!({value})",
                f"bare!({array})",
                f"bare!({array})",
                f"twice!({array})",
                f"each!({value}, {value})",
            ]
        )
        return invocations[length]

    def block(depth):
        return " ".join(statement(depth) for _ in range(rng.randint(1, 2)))

    def statement(depth):
        forms = [
            lambda: f"{invocation()};",
            lambda: f"let p = {invocation()};",
            lambda: f"drop(({invocation()}, {invocation()}));",
            lambda: f'println!("{{:?}}", {invocation()});',
            lambda: "idle!();",
            lambda: f"if x > 1 {{ {block(depth + 1)} }} else {{ {block(depth + 1)} }}",
            lambda: f"match x {{ 0 => {{ {block(depth + 1)} }} _ => {{ {block(depth + 1)} }} }}",
            lambda: f"for _ in 0..x {{ {block(depth + 1)} }}",
        ]
        return rng.choice(forms if depth < 2 else forms[:5])()

    return f"pub fn {name}(x: u8) {{ {block(0)} {block(0)} }}\n", invocations


def test_calls_are_placed_at_their_own_invocation_in_random_programs(build):
    rng = random.Random(7)
    functions = {f"f{number}": random_function(rng, f"f{number}") for number in range(150)}
    source = MACROS + "".join(code for code, _ in functions.values())
    program = build(source)
    for name, (code, invocations) in functions.items():
        for call in calls(program, f"app::{name}", "into_raw"):
            assert text(source, call.span) == invocations[call.callee.self_type.args[0].length], code
