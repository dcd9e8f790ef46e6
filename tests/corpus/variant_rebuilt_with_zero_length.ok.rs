use std::hint::black_box;
use std::mem::ManuallyDrop;
use std::slice;

fn longest(names: Vec<String>) -> usize {
    let mut names = ManuallyDrop::new(names);
    let (start, len, capacity) = (names.as_mut_ptr(), names.len(), names.capacity());
    let longest = unsafe { slice::from_raw_parts(start, len) }.iter().map(String::len).max().unwrap_or(0);
    drop(unsafe { Vec::from_raw_parts(start, len, capacity) });
    longest
}
fn main() {
    black_box(longest(vec![black_box("abc").into()]));
}
