use std::alloc::{dealloc, Layout};
use std::hint::black_box;
use std::mem::MaybeUninit;

fn unbox(boxed: Box<String>) -> String {
    let raw = Box::into_raw(boxed);
    unsafe {
        let value = raw.read();
        dealloc(raw.cast(), Layout::new::<String>());
        value
    }
}

fn reuse(boxed: Box<String>) -> Box<MaybeUninit<String>> {
    let raw = Box::into_raw(boxed);
    unsafe {
        raw.drop_in_place();
        Box::from_raw(raw.cast())
    }
}

fn main() {
    assert_eq!(unbox(Box::new(black_box("out").into())), "out");
    drop(reuse(Box::new(black_box("gone").into())));
}
