// Reaches each of the analysis's limits once that is lowered. `/*+ .. +*/` is what a change to it adds.
use std::mem::{self, ManuallyDrop};
use std::ptr;

fn make() -> *mut u8 { Box::into_raw(Box::new(1)) }
unsafe fn free(p: *mut u8) { drop(Box::from_raw(p)) }
fn checked(n: Option<u8>) -> u8 { n.unwrap() }
fn outer(n: Option<u8>) -> u8 { if n == Some(7) { outer(None) } else { checked(n) } }

pub fn loops(n: usize, items: &[u8], call: &dyn Fn() -> u8) -> u8 {
    let p = make();
    let mut sum = outer(Some(call()));
    for _ in 0..n { sum ^= 1 }
    for item in items { sum ^= item }
    for _ in 0..3 { sum ^= sum & 5 }
    let mut i = 0;
    while i < 100 { i += 1 }
    unsafe { free(p) };
    sum
}

pub fn serves() -> ! { loop { unsafe { free(make()) } } }

pub fn chooses(first: bool, a: &mut Vec<*mut u8>, b: &mut Vec<*mut u8>) {
    (if first { a } else { b }).push(make())
}

pub fn writes(items: &mut Vec<String>, at: usize, n: usize) {
    unsafe {
        items.as_mut_ptr().add(at * n + 1).write(String::from("a"));
        items.set_len(n * n + 2);
        drop(ptr::read(items.as_ptr().add(at)));
        items.truncate(at);
    }
}

trait Sink { fn take(&self, p: *mut u8); }
impl Sink for u8 { fn take(&self, p: *mut u8) { unsafe { free(p) } } }
fn sinks(sink: &dyn Sink) { sink.take(make()) }

struct Node { item: *mut u8, next: *mut Node }
pub struct List { head: *mut Node, len: usize }
impl List {
    pub fn new() -> List { List { head: ptr::null_mut(), len: 0 } }
    pub fn push(&mut self) {
        let node = Box::into_raw(Box::new(Node { item: ptr::null_mut(), next: self.head }));
        unsafe { (*node).item = make() };
        self.head = node;
        self.len += 1;
    }
    pub fn into_head(self) -> usize { ManuallyDrop::new(self).head as usize }
}
impl Drop for List {
    fn drop(&mut self) {
        while !self.head.is_null() {
            let node = unsafe { Box::from_raw(self.head) };
            unsafe { free(node.item) };
            self.head = node.next;
        }
    }
}

pub struct Stack { items: *mut String, len: usize }
impl Stack {
    pub fn push(&mut self, item: String) { unsafe { self.items.add(self.len).write(item) }; self.len += 1 }
}
impl Drop for Stack {
    fn drop(&mut self) { for at in 0..self.len { unsafe { self.items.add(at).drop_in_place() } } }
}

pub struct Bare(*mut u8);
impl Bare {
    pub fn new() -> Bare { Bare(make()) }
    fn get(&self) -> *mut u8 { self.0 }
}

static mut SLOT: *mut u8 = ptr::null_mut();
fn fill() { unsafe { SLOT = make() } }
pub fn fills() { fill() }
static mut ONCE: *mut u8 = ptr::null_mut();
pub fn start() { unsafe { if ONCE.is_null() { ONCE = make() } } }
pub fn stop() { unsafe { free(mem::replace(&mut *&raw mut ONCE, ptr::null_mut())) } }

fn loses() { make(); }
pub fn calls_what_loses() { loses() }

#[repr(C)]
pub struct Thing { _private: [u8; 0] }
extern "C" {
    fn thing_open(out: *mut *mut Thing) -> i32;
    fn thing_fetch() -> *mut Thing;
    fn thing_free(thing: *mut Thing);
}
fn fetch() -> *mut Thing { unsafe { thing_fetch() } }
unsafe fn close(thing: *mut Thing) { thing_free(thing) }
pub fn opens() {
    let mut thing = ptr::null_mut();
    unsafe {
        if thing_open(&mut thing) == 0 { close(thing) }
        close(fetch());
    }
}

pub struct Counted { item: *mut u8, uses: u32 }
pub fn counted() -> Counted { Counted { item: make(), uses: 0 } }
impl Drop for Counted {
    fn drop(&mut self) { /*+ if self.uses > 3 { return } +*/ unsafe { free(self.item) } }
}

pub fn uses(early: bool) { let p = make(); /*+ if early { return } +*/ unsafe { free(p) } }

unsafe fn finish(p: *mut u8, keep: bool) { /*+ if keep { return } +*/ free(p) }
pub unsafe fn finishes(p: *mut u8, keep: bool) { /*+ outer(None); +*/ finish(p, keep) }
