use std::hint::black_box;
use std::ptr;

fn fill(len: usize) -> u8 {
    let mut small = [0u8; 16];
    let start = small.as_mut_ptr();
    let scratch = if len <= small.len() { start } else { Box::into_raw(vec![0u8; len].into_boxed_slice()).cast() };
    let first = unsafe { *scratch };
    if !ptr::eq(scratch, start) {
        unsafe { drop(Box::from_raw(ptr::slice_from_raw_parts_mut(scratch, len))) };
    }
    first
}
fn main() {
    black_box(fill(black_box(4)));
    black_box(fill(40));
}
