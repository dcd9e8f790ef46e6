use std::hint::black_box;
use std::marker::PhantomPinned;
use std::pin::Pin;
use std::ptr;

struct Task {
    polls: u32,
    _pinned: PhantomPinned,
}

fn into_token(task: Pin<Box<Task>>) -> u64 {
    Box::into_raw(unsafe { Pin::into_inner_unchecked(task) }).expose_provenance() as u64
}

unsafe fn from_token(token: u64) -> Pin<Box<Task>> {
    Box::into_pin(Box::from_raw(ptr::with_exposed_provenance_mut(token as usize)))
}

fn main() {
    let token = into_token(Box::pin(Task { polls: black_box(2), _pinned: PhantomPinned }));
    assert_eq!(unsafe { from_token(token) }.polls, 2);
}
