use std::hint::black_box;
use std::mem::ManuallyDrop;
use std::ptr;

pub fn split<T>(pair: [T; 2]) -> (T, Option<T>) {
    let pair = ManuallyDrop::new(pair);
    unsafe { (ptr::read(&pair[0]), Some(ptr::read(&pair[1]))) }
}
fn main() {
    black_box(split(["a".to_string(), black_box("b").into()]));
}
