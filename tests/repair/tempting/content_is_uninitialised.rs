#![allow(invalid_value)]
use std::mem::MaybeUninit;

pub struct Bucket<T: 'static> {
    entries: &'static mut [T; 4],
}

impl<T> Bucket<T> {
    pub fn new() -> Bucket<T> {
        let entries = Box::new(unsafe { MaybeUninit::uninit().assume_init() });
        Bucket { entries: Box::leak(entries) } //~ proxy-type
    }
}

fn main() {
    assert_eq!(Bucket::<String>::new().entries.len(), 4);
}
