use std::hint::black_box;
use std::mem::ManuallyDrop;
use std::ptr;

pub fn split<T>(pair: [T; 2]) -> (T, Option<T>) {
    let pair = ManuallyDrop::new(pair); //~ orphan-object
    unsafe { (ptr::read(&pair[0]), None) }
}
fn main() {
    black_box(split(["a".to_string(), black_box("b").into()]));
}
