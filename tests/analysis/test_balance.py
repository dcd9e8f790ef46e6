"""The balance_of by themselves, with no run to decide first. Each fault is one edit to a correct library."""

import pytest

from rcanary_ci.analysis.balance_check import BalanceCheck, Undecided
from rcanary_ci.analysis.engine import environment_of
from rcanary_ci.analysis.settings import Settings

VECTOR = """
    use std::alloc::{alloc, dealloc, Layout};
    pub struct Vector<T> { items: *mut T, len: usize }
    impl<T> Vector<T> {
        pub fn new() -> Self {
            Vector { items: unsafe { alloc(Layout::new::<[T; 64]>()) }.cast(), len: 0 }
        }
        pub fn push(&mut self, item: T) {
            assert!(self.len < 64);
            unsafe { self.items.add(self.len).write(item) };
            self.len += 1;
        }
        pub fn pop(&mut self) -> Option<T> {
            self.len = self.len.checked_sub(1)?;
            Some(unsafe { self.items.add(self.len).read() })
        }
        pub fn truncate(&mut self, len: usize) {
            while self.len > len {
                self.len -= 1;
                unsafe { self.items.add(self.len).drop_in_place() };
            }
        }
    }
    impl<T> Drop for Vector<T> {
        fn drop(&mut self) {
            while self.pop().is_some() {}
            unsafe { dealloc(self.items.cast(), Layout::new::<[T; 64]>()) };
        }
    }
"""
INLINE = """
    use std::mem::MaybeUninit;
    use std::ops::{AddAssign, SubAssign};
    pub trait Count: Copy + AddAssign + SubAssign + From<u8> + Into<usize> {}
    pub struct Storage<S: ?Sized>(S);
    pub struct Inline<T, N: Count> { len: N, slots: Storage<[MaybeUninit<T>; 8]> }
    impl<T, N: Count> Inline<T, N> {
        pub fn push(&mut self, item: T) {
            self.slots.0[self.len.into()] = MaybeUninit::new(item);
            self.len += N::from(1);
        }
        pub fn pop(&mut self) -> T {
            self.len -= N::from(1);
            unsafe { self.slots.0[self.len.into()].assume_init_read() }
        }
        pub fn truncate(&mut self, len: N) {
            let tail = &mut self.slots.0[len.into()..self.len.into()];
            self.len = len;
            for slot in tail { unsafe { slot.assume_init_drop() } }
        }
        pub fn drain(&mut self, from: N) -> Drain<'_, T> {
            let len = std::mem::replace(&mut self.len, from);
            Drain { rest: self.slots.0[from.into()..len.into()].iter() }
        }
    }
    impl<T, N: Count> Drop for Inline<T, N> {
        fn drop(&mut self) { for n in 0..self.len.into() { unsafe { self.slots.0[n].assume_init_drop() } } }
    }
    pub struct Drain<'a, T> { rest: std::slice::Iter<'a, MaybeUninit<T>> }
    impl<T> Iterator for Drain<'_, T> {
        type Item = T;
        fn next(&mut self) -> Option<T> { Some(unsafe { self.rest.next()?.assume_init_read() }) }
    }
    impl<T> Drop for Drain<'_, T> {
        fn drop(&mut self) { self.for_each(drop) }
    }
"""
LIST = """
    use std::mem::MaybeUninit;
    struct Node<T> { next: *mut Node<T>, item: MaybeUninit<T> }
    pub struct List<T> { head: *mut Node<T> }
    impl<T> List<T> {
        pub fn push(&mut self, item: T) {
            self.head = Box::into_raw(Box::new(Node { next: self.head, item: MaybeUninit::new(item) }));
        }
        pub fn skip(&mut self) {
            let first = self.head;
            self.head = unsafe { (*first).next };
            unsafe { Box::from_raw(first).item.assume_init_drop() };
        }
    }
    impl<T> Drop for List<T> {
        fn drop(&mut self) {
            while !self.head.is_null() {
                let mut node = unsafe { Box::from_raw(self.head) };
                self.head = node.next;
                unsafe { node.item.assume_init_drop() };
            }
        }
    }
"""
ERASED = """
    struct Table { free: unsafe fn(*mut ()) }
    pub struct Erased { data: *mut (), table: &'static Table }
    unsafe fn free<T>(data: *mut ()) { drop(Box::from_raw(data.cast::<T>())); }
    pub fn erase<T>(value: T) -> Erased {
        Erased { data: Box::into_raw(Box::new(value)).cast(), table: &Table { free: free::<T> } }
    }
    impl Drop for Erased {
        fn drop(&mut self) { unsafe { (self.table.free)(self.data) } }
    }
"""
TASK = """
    use std::alloc::{alloc, dealloc, Layout};
    pub struct Task { block: *mut u8, destroy: unsafe fn(*mut u8) }
    unsafe fn destroy<F>(block: *mut u8) {
        block.cast::<F>().drop_in_place();
        dealloc(block, Layout::new::<F>());
    }
    unsafe fn allocate<F>(job: F) -> Task {
        let block = alloc(Layout::new::<F>());
        block.cast::<F>().write(job);
        Task { block, destroy: destroy::<F> }
    }
    pub fn spawn<J>(job: J) -> Task {
        unsafe { if size_of::<J>() > 2048 { allocate(Box::new(job)) } else { allocate(job) } }
    }
    impl Drop for Task {
        fn drop(&mut self) { unsafe { (self.destroy)(self.block) } }
    }
"""
OPTIONAL = """
    struct Handle(*mut u8);
    impl Drop for Handle {
        fn drop(&mut self) { drop(unsafe { Box::from_raw(self.0) }); }
    }
    pub struct Slot(Option<Handle>);
    pub fn fill(slot: &mut Slot) { slot.0 = Some(Handle(Box::into_raw(Box::new(1)))) }
"""
OWNING = (
    VECTOR
    + """
    pub struct IntoIter<T> { start: *mut T, next: usize, end: usize }
    impl<T> IntoIterator for Vector<T> {
        type Item = T;
        type IntoIter = IntoIter<T>;
        fn into_iter(self) -> IntoIter<T> {
            let iterator = IntoIter { start: self.items, next: 0, end: self.len };
            std::mem::forget(self);
            iterator
        }
    }
    impl<T> Iterator for IntoIter<T> {
        type Item = T;
        fn next(&mut self) -> Option<T> {
            if self.next == self.end { return None }
            self.next += 1;
            Some(unsafe { self.start.add(self.next - 1).read() })
        }
    }
    impl<T> Drop for IntoIter<T> {
        fn drop(&mut self) {
            if size_of::<T>() == 0 {
                while self.next().is_some() {}
                return;
            }
            for n in self.next..self.end { unsafe { self.start.add(n).drop_in_place() } }
            unsafe { dealloc(self.start.cast(), Layout::new::<[T; 64]>()) };
        }
    }
"""
)
ENDS = """
    use std::sync::atomic::{AtomicUsize, Ordering};
    struct Shared { ends: AtomicUsize }
    pub struct Sender(*mut Shared);
    pub struct Receiver(*mut Shared);
    pub fn channel() -> (Sender, Receiver) {
        let shared = Box::into_raw(Box::new(Shared { ends: AtomicUsize::new(2) }));
        (Sender(shared), Receiver(shared))
    }
    impl Drop for Sender {
        fn drop(&mut self) {
            let is_last = unsafe { (*self.0).ends.fetch_sub(1, Ordering::AcqRel) } == 1;
            if is_last { drop(unsafe { Box::from_raw(self.0) }) }
        }
    }
    impl Drop for Receiver {
        fn drop(&mut self) {
            unsafe { if (*self.0).ends.fetch_sub(1, Ordering::AcqRel) == 1 { drop(Box::from_raw(self.0)) } }
        }
    }
"""
LIBRARIES = {
    "owning": OWNING,
    "ends": ENDS,
    "vector": VECTOR,
    "inline": INLINE,
    "list": LIST,
    "erased": ERASED,
    "task": TASK,
    "optional": OPTIONAL,
}
FAULTS = [
    (
        "vector",
        "while self.pop().is_some() {}",
        "",
        "`Vector.items` leaks: dropping `Vector` does not drop it",
    ),
    (
        "vector",
        "dealloc(self.items.cast(), Layout::new::<[T; 64]>())",
        "",
        "dropping `Vector` does not free it",
    ),
    ("vector", "self.items.add(self.len).drop_in_place()", "", "leaks when `Vector::truncate` is called"),
    ("inline", "self.slots.0[n].assume_init_drop()", "", "dropping `Inline` does not drop it"),
    ("inline", "slot.assume_init_drop()", "", "leaks when `Inline::truncate` is called"),
    ("inline", "self.for_each(drop)", "", "leaks when the `Drain` is dropped before its end"),
    (
        "owning",
        "self.start.add(n).drop_in_place()",
        "",
        "leaks when the `IntoIter` is dropped before its end",
    ),
    ("ends", "drop(unsafe { Box::from_raw(self.0) })", "", "dropping `Sender` does not free it"),
    ("list", "while !self.head", "if !self.head", "frees one node, and not the rest of the list"),
    ("list", "Box::from_raw(first).item.assume_init_drop()", "", "leaks when `List::skip` is called"),
    ("list", "first).item.assume_init_drop()", "first)", "the `T` leaks when `List::skip` is called"),
    ("erased", "drop(Box::from_raw(data.cast::<T>()));", "", "dropping `Erased` does not free it"),
    ("task", "block.cast::<F>().drop_in_place();", "", "dropping `Task` does not drop it"),
    ("optional", "drop(unsafe { Box::from_raw(self.0) });", "", "dropping `Handle` does not free it"),
]


@pytest.fixture
def balance_of(program):
    """Gives the findings, and the lines of the releases that are neither reported nor settled."""

    def balanced(source):
        effects = environment_of(program(source), Settings()).uses.effects
        balance, findings, left = BalanceCheck(effects), [], set()
        for function in effects.program.functions():
            spans = frozenset(site.span for site in effects.sites(function))
            result = balance.of(Undecided(function.id, spans, frozenset()))
            findings += [finding for _, finding in result.findings]
            left |= spans - result.settled - {finding.source.span for finding in findings}
        return findings, sorted(span.line for span in left)

    return balanced


@pytest.mark.parametrize("name", LIBRARIES)
def test_a_correct_library_is_settled(balance_of, name):
    assert balance_of(LIBRARIES[name]) == ([], [])


@pytest.mark.parametrize(("name", "old", "new", "message"), FAULTS)
def test_a_fault_is_a_warning_on_the_books_word(balance_of, name, old, new, message):
    assert LIBRARIES[name].count(old) == 1
    findings, _ = balance_of(LIBRARIES[name].replace(old, new))
    assert any(message in finding.message for finding in findings), findings
    assert {(finding.level, finding.evidence) for finding in findings} == {("warning", "balance")}


def test_what_drop_gives_to_unseen_code_is_neither_reported_nor_settled(balance_of):
    assert balance_of("""
        pub struct Holder(*mut u8, fn(*mut u8));
        pub fn new(end: fn(*mut u8)) -> Holder { Holder(Box::into_raw(Box::new(1)), end) }
        impl Drop for Holder { fn drop(&mut self) { (self.1)(self.0) } }
    """) == ([], [2])


def test_an_impl_must_free_what_it_releases_if_the_other_impls_do(balance_of):
    source = """
        pub trait Erase { fn erase(self) -> *mut (); unsafe fn end(data: *mut ()); }
        impl Erase for &'static u8 {
            fn erase(self) -> *mut () { std::ptr::from_ref(self).cast_mut().cast() }
            unsafe fn end(_: *mut ()) {}
        }
        impl Erase for Box<u8> {
            fn erase(self) -> *mut () { Box::into_raw(self).cast() }
            unsafe fn end(data: *mut ()) { drop(Box::from_raw(data.cast::<u8>())) }
        }
        impl Erase for Box<u16> {
            fn erase(self) -> *mut () { Box::into_raw(self).cast() }
            unsafe fn end(data: *mut ()) { drop(Box::from_raw(data.cast::<u16>())) }
        }
    """
    assert balance_of(source)[0] == []
    (finding,), _ = balance_of(source.replace("drop(Box::from_raw(data.cast::<u16>()))", ""))
    assert (finding.rule, finding.level) == ("orphan-object", "warning")
    assert finding.message.startswith("the `Box<u16>` is never freed")


def test_an_impl_must_free_each_kind_that_it_releases(balance_of):
    impl = """
        impl Parts for TYPE {
            fn owned(it: Box<Self>) -> (*mut u8, bool) { (Box::into_raw(it).cast(), false) }
            fn shared(it: Arc<Self>) -> (*mut u8, bool) { (Arc::into_raw(it) as *mut u8, true) }
            unsafe fn back(data: *mut u8) -> Arc<Self> { Arc::from_raw(data.cast()) }
            unsafe fn end(data: *mut u8, is_shared: bool) {
                if is_shared { drop(Arc::<Self>::from_raw(data.cast())) }
                else { drop(Box::<Self>::from_raw(data.cast())) }
            }
        }
    """
    source = """
        use std::sync::Arc;
        pub trait Parts {
            fn owned(it: Box<Self>) -> (*mut u8, bool);
            fn shared(it: Arc<Self>) -> (*mut u8, bool);
            unsafe fn back(data: *mut u8) -> Arc<Self>;
            unsafe fn end(data: *mut u8, is_shared: bool);
        }
    """ + impl.replace("TYPE", "u8")
    assert balance_of(source + impl.replace("TYPE", "u16"))[0] == []
    faulty = impl.replace("TYPE", "u16").replace("drop(Arc::<Self>::from_raw(data.cast()))", "")
    (finding,), _ = balance_of(source + faulty)
    assert "`Arc<u16>` is never freed" in finding.message


def test_a_pointer_in_a_shared_cell_may_be_freed_by_another_owner(balance_of):
    findings, left = balance_of("""
        use std::{cell::Cell, rc::Rc};
        pub struct Handle(Rc<Cell<*mut String>>);
        impl Handle {
            pub fn set(&self, text: String) { self.0.set(Box::into_raw(Box::new(text))) }
        }
        impl Drop for Handle { fn drop(&mut self) {} }
        pub fn finalize(cell: Rc<Cell<*mut String>>) { drop(unsafe { Box::from_raw(cell.get()) }) }
    """)
    assert (findings, len(left)) == ([], 1)


def test_an_arena_need_not_drop_its_values(balance_of):
    findings, _ = balance_of("""
        pub struct Arena { next: *mut u8 }
        impl Arena {
            pub fn put<T>(&mut self, value: T) {
                unsafe { self.next.cast::<T>().write(value) };
                self.next = self.next.wrapping_add(size_of::<T>());
            }
        }
    """)
    assert not findings


EXPORTED = """
    #[no_mangle]
    pub extern "C" fn counter_new() -> *mut u64 { Box::into_raw(Box::new(0)) }
"""


def test_a_constructor_for_c_needs_something_that_frees_its_result(check):
    (finding,) = check(EXPORTED).findings
    assert (finding.rule, finding.level, finding.evidence) == ("ffi-handoff", "note", "balance")
    destructor = '#[no_mangle] pub unsafe extern "C" fn end(p: *mut u64) { drop(Box::from_raw(p)) }'
    assert not check(EXPORTED + destructor).findings
