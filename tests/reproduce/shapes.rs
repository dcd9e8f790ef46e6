//! Each function with a mark leaks, or crashes, only if the generator can make its kind of call.
#![allow(dead_code)]

use std::future::Future;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::Mutex;
use std::task::{Context, Poll, Waker};

/// The analysis cannot see through this, so that only a run decides.
fn lose<T>(value: T) {
    let mut slot = MaybeUninit::new(value);
    std::hint::black_box(&mut slot);
}

pub trait Storage {
    type Item;
}

impl<T, const N: usize> Storage for [T; N] {
    type Item = T;
}

pub struct Bag<S: Storage>(Vec<S::Item>);

pub type Outcome<T> = Result<T, Full>;
pub struct Full;

impl<S: Storage> Bag<S> {
    pub fn open(name: &str) -> Outcome<Self> {
        if name == "the project's own word" { Ok(Bag(Vec::new())) } else { Err(Full) }
    }

    pub fn add(&mut self, item: S::Item) {
        self.0.push(item);
    }

    pub fn keep(&mut self, mut wanted: impl FnMut(&S::Item) -> bool) {
        if let Some(item) = self.0.pop_if(|item| !wanted(item)) {
            std::mem::forget(item); //~ warning
        }
    }

    pub fn compact(&mut self) {
        if self.0.len() > 32 {
            unsafe { self.0.set_len(32) }; //~ warning
        }
    }

    pub fn lock(&mut self) -> Guard<'_, S> {
        Guard(self)
    }

    pub fn duplicate(&self) -> u8 where S::Item: Clone {
        let mut copies = ManuallyDrop::new(Vec::with_capacity(4)); //~ note
        copies.extend(self.0.iter().cloned());
        ManuallyDrop::into_inner(copies).len() as u8
    }
}

fn example() -> Outcome<Bag<[u8; 1]>> {
    Bag::open("the project's own word")
}

impl<S: Storage> Extend<S::Item> for Bag<S> {
    fn extend<I: IntoIterator<Item = S::Item>>(&mut self, items: I) {
        let items = items.into_iter();
        let is_exact = items.size_hint().0 > 0;
        for item in items {
            if is_exact { drop(item) } else { std::mem::forget(item) } //~ warning
        }
    }
}

pub struct Guard<'a, S: Storage>(&'a mut Bag<S>);

impl<S: Storage> Guard<'_, S> {
    pub fn reset(self) {
        unsafe { self.0 .0.set_len(0) }; //~ warning
    }
}

pub struct Signal(MaybeUninit<Waker>);

pub fn signal() -> Signal {
    Signal(MaybeUninit::uninit())
}

impl Future for Signal {
    type Output = ();

    fn poll(mut self: std::pin::Pin<&mut Self>, context: &mut Context) -> Poll<()> {
        self.0.write(context.waker().clone()); //~ warning
        Poll::Pending
    }
}

pub async fn send<T>(value: T) {
    let held = ManuallyDrop::new(value); //~ warning
    std::future::pending::<()>().await;
    ManuallyDrop::into_inner(held);
}

pub struct Owned(std::thread::ThreadId, ManuallyDrop<String>);

impl Owned {
    pub fn new() -> Owned {
        Owned(std::thread::current().id(), ManuallyDrop::new(String::new()))
    }

    pub fn touch(&self, text: String) {
        if self.0 != std::thread::current().id() {
            std::mem::forget(text); //~ warning
        }
    }
}

extern "C" {
    fn strdup(text: *const u8) -> *mut u8;
}

pub fn in_c(wanted: bool) {
    let copy: unsafe extern "C" fn(*const u8) -> *mut u8 = std::hint::black_box(strdup);
    if wanted {
        unsafe { copy(b"text\0".as_ptr()) }; //~ warning
    }
}

pub fn crashes(offset: usize) -> u8 {
    unsafe { *(std::hint::black_box(offset + 8) as *const u8) } //~ note
}

/// Leaks the value.
pub fn documented(value: String) {
    lose(value); //~ note
}

pub fn into_handle(value: String) -> usize {
    std::hint::black_box(Box::into_raw(Box::new(value)) as usize) //~ note
}

// None of the rest is a leak.

pub fn into_pointer(value: String) -> *mut String {
    Box::into_raw(Box::new(value))
}

pub fn into_static(value: String) -> &'static str {
    value.leak()
}

pub fn into_any_lifetime<'a, T>(value: T) -> Option<&'a mut T> {
    Some(Box::leak(Box::new(value)))
}

pub fn into_manual(value: String) -> ManuallyDrop<String> {
    ManuallyDrop::new(value)
}

pub fn register(value: String) {
    static ALL: Mutex<Vec<String>> = Mutex::new(Vec::new());
    ALL.lock().unwrap().push(value);
}

/// A collector whose pointers no scan of memory can follow.
pub fn retire(value: u8) {
    static NEXT: AtomicUsize = AtomicUsize::new(0);
    static HIDDEN: Mutex<[usize; 300]> = Mutex::new([!0; 300]);
    let new = !(Box::into_raw(Box::new(value)) as usize);
    let old = !std::mem::replace(&mut HIDDEN.lock().unwrap()[NEXT.fetch_add(1, SeqCst) % 300], new);
    if old != 0 {
        drop(unsafe { Box::from_raw(old as *mut u8) });
    }
}

pub fn blocks() {
    loop {
        std::thread::park();
    }
}

pub fn exits() {
    std::process::exit(3);
}

pub unsafe fn unsafe_to_call(value: String) {
    lose(value);
}

#[doc(hidden)]
pub fn hidden(value: String) {
    lose(value);
}
