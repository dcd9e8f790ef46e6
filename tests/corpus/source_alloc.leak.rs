use std::alloc::{alloc, Layout};
use std::hint::black_box;

fn byte_swapped(value: u64) -> Option<u64> {
    let layout = Layout::new::<u64>();
    let block = unsafe { alloc(layout) }.cast::<u64>(); //~ orphan-object
    if block.is_null() {
        return None;
    }
    let swapped = unsafe {
        block.write(value.swap_bytes());
        block.read()
    };
    Some(swapped)
}

fn main() {
    assert_eq!(byte_swapped(black_box(0)), Some(0));
}
