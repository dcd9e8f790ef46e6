"""What a summary says that a call may do."""

import pytest

from rcanary_ci.analysis.effects.summary import Receiver, Released
from rcanary_ci.analysis.engine import environment_of
from rcanary_ci.analysis.settings import Settings


@pytest.fixture
def summaries(program):
    """Gives a lookup by the end of a function's name. Summaries are worked out in the order asked."""

    def compiled(source):
        effects = environment_of(program(source), Settings()).uses.effects

        def summary(name):
            (function,) = (f for f in effects.program.functions() if effects.program.name(f).endswith(name))
            return effects.of(function)

        return summary

    return compiled


def short(name):
    return name.rpartition("::")[2]


def shown(place):
    root = "released" if isinstance(place.root, Released) else str(place.root)
    return " ".join([root, *(f"{short(slot.owner)}.{slot.position}" for slot in place.fields)])


def frees(summary):
    return {(free.resource.kind, shown(free.place)) for free in summary.frees}


def test_a_block_and_its_value_are_freed_apart(summaries):
    of = summaries("""
        pub unsafe fn block<T>(p: *mut T) { std::alloc::dealloc(p.cast(), std::alloc::Layout::new::<T>()) }
        pub unsafe fn value<T>(p: *mut T) { p.drop_in_place() }
        pub unsafe fn both<T>(p: *mut T) { drop(Box::from_raw(p)) }
        pub unsafe fn count<T>(p: *const T) { std::sync::Arc::decrement_strong_count(p) }
    """)
    assert frees(of("block")) == {("block", "0")}
    assert frees(of("value")) == {("value", "0")}
    assert frees(of("both")) == {("block", "0"), ("value", "0")}
    assert frees(of("count")) == {("count", "0")}


def test_an_owner_that_is_rebuilt_and_forgotten_is_only_borrowed(summaries):
    of = summaries("""
        pub unsafe fn peek(p: *mut u32) -> u32 {
            let owner = Box::from_raw(p);
            let copy = *owner;
            std::mem::forget(owner);
            copy
        }
    """)
    assert not of("peek").frees


def test_a_callee_frees_in_its_callers_terms(summaries):
    of = summaries("""
        pub struct Pair { kept: *mut u8, freed: *mut u8 }
        unsafe fn second(_: *mut u8, p: *mut u8) { drop(Box::from_raw(p)) }
        pub unsafe fn close(_: u8, pair: &Pair) { second(pair.kept, pair.freed) }
    """)
    assert frees(of("close")) == {("block", "1 Pair.1")}


def test_a_release_is_followed_into_a_field(summaries):
    of = summaries("""
        pub struct Holder { len: usize, raw: *mut u8 }
        fn make() -> *mut u8 { Box::into_raw(Box::new(1)) }
        pub fn fill(holder: &mut Holder) { holder.raw = make() }
    """)
    assert {(shown(into), shown(what)) for into, what in of("fill").stores} == {("0 Holder.1", "released")}


def test_tags_and_arithmetic_do_not_end_the_trail(summaries):
    of = summaries("""
        pub struct Tagged(usize);
        pub unsafe fn free(tagged: &Tagged) {
            drop(Box::from_raw((tagged.0.wrapping_sub(1) & !7) as *mut u64))
        }
    """)
    assert frees(of("free")) == {("block", "0 Tagged.0")}


LIST = """
    pub struct Node { next: *mut Node }
    pub unsafe fn first(node: *mut Node) { drop(Box::from_raw(node)) }
    pub unsafe fn looping(mut node: *mut Node) {
        while !node.is_null() { node = Box::from_raw(node).next }
    }
    pub unsafe fn even(node: *mut Node) { if !node.is_null() { odd(Box::from_raw(node).next) } }
    pub unsafe fn odd(node: *mut Node) { if !node.is_null() { even((*node).next) } }
"""


def test_loops_and_recursion_reach_every_node(summaries):
    of = summaries(LIST)
    assert not any(free.repeated for free in of("first").frees)
    for name in ("looping", "even"):
        assert frees(of(name)) == {("block", "0"), ("block", "0 Node.0")}
        assert any(free.repeated for free in of(name).frees)


def test_a_cursor_leaves_the_field_that_it_was_copied_from(summaries):
    of = summaries("""
        pub struct Node { next: *mut Node }
        pub struct List(*mut Node);
        pub struct Cursor(*mut Node);
        unsafe fn step(cursor: &mut Cursor) { cursor.0 = (*cursor.0).next }
        pub unsafe fn on_a_copy(list: &mut List) { step(&mut Cursor(list.0)) }
        pub unsafe fn in_place(cursor: &mut Cursor) { step(cursor) }
    """)
    assert not of("on_a_copy").stores
    assert [shown(into) for into, _ in of("in_place").stores] == ["0 Cursor.0"]


def test_the_order_of_questions_changes_no_answer(summaries):
    forward, backward = summaries(LIST), summaries(LIST)
    answers = [frees(forward("even")), frees(forward("odd"))]
    assert answers[::-1] == [frees(backward("odd")), frees(backward("even"))]


def test_a_chain_of_calls_has_no_bound(summaries):
    chain = "".join(f"pub unsafe fn f{n}(p: *mut u8) {{ f{n + 1}(p) }}\n" for n in range(300))
    of = summaries(chain + "unsafe fn f300(p: *mut u8) { drop(Box::from_raw(p)) }")
    assert frees(of("::f0")) == {("block", "0")}


def test_drop_glue_is_a_callee(summaries):
    of = summaries("""
        pub struct Inner(*mut u8);
        impl Drop for Inner { fn drop(&mut self) { drop(unsafe { Box::from_raw(self.0) }) } }
        pub struct Outer(u8, Option<Inner>);
        pub fn dropped(_outer: Outer) {}
        pub fn moved(outer: Outer) -> Outer { outer }
    """)
    assert frees(of("dropped")) == {("block", "0 Outer.1 Inner.0")}
    assert not of("moved").frees


def test_a_function_pointer_has_the_effects_of_what_its_field_is_given(summaries):
    of = summaries("""
        pub struct Table { look: unsafe fn(*mut u8), free: unsafe fn(*mut u8) }
        unsafe fn nothing(_: *mut u8) {}
        unsafe fn rebuild(p: *mut u8) { drop(Box::from_raw(p)) }
        pub static TABLE: Table = Table { look: nothing, free: rebuild };
        pub unsafe fn looks(table: &Table, p: *mut u8) { (table.look)(p) }
        pub unsafe fn closes(table: &Table, p: *mut u8) { (table.free)(p) }
    """)
    assert frees(of("closes")) == {("block", "1")}
    assert not of("looks").frees
    assert not of("looks").escapes


def test_code_out_of_sight_is_an_escape_and_no_free(summaries):
    of = summaries("""
        extern "C" { fn use_it(p: *mut u8); }
        pub fn to_user(p: *mut u8, f: impl Fn(*mut u8)) { f(p) }
        pub unsafe fn to_c(p: *mut u8) { use_it(p) }
    """)
    for name, receiver in (("to_user", Receiver.CALLBACK), ("to_c", Receiver.FOREIGN)):
        assert {(shown(place), to) for place, to in of(name).escapes} == {("0", receiver)}
        assert not of(name).frees
