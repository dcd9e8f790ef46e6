use std::hint::black_box;
use std::mem;

#[repr(transparent)]
struct Sorted(Vec<u32>);

unsafe fn reinterpret<A, B>(value: A) -> B {
    let result = mem::transmute_copy(&value);
    mem::forget(value);
    result
}

fn main() {
    let sorted: Sorted = unsafe { reinterpret(black_box(vec![1u32, 2])) };
    assert_eq!(sorted.0, [1, 2]);
}
