use std::hint::black_box;
use std::mem;

fn size_then_discard<T>(value: T) -> usize {
    let size = mem::size_of_val(&value);
    mem::forget(value); //~ orphan-object
    size
}

fn main() {
    assert_eq!(size_then_discard(black_box(vec![1u8])), 24);
}
