use std::hint::black_box;
use std::mem;

fn doubled(value: u32) -> u32 {
    let raw: *mut u32 = unsafe { mem::transmute(Box::new(value)) }; //~ orphan-object
    let doubled = unsafe { *raw } << 1;
    doubled
}

fn main() {
    assert_eq!(doubled(black_box(4)), 8);
}
