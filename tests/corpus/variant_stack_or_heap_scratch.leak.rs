use std::hint::black_box;

fn fill(len: usize) -> u8 {
    let mut small = [0u8; 16];
    let start = small.as_mut_ptr();
    let scratch = if len <= small.len() {
        start
    } else {
        Box::into_raw(vec![0u8; len].into_boxed_slice()).cast() //~ orphan-object
    };
    let first = unsafe { *scratch };
    first
}
fn main() {
    black_box(fill(black_box(4)));
    black_box(fill(40));
}
