use std::alloc::{alloc, handle_alloc_error, realloc, Layout};
use std::hint::black_box;

fn grown_first(fill: u8) -> u8 {
    let (small, large) = (Layout::new::<[u8; 8]>(), Layout::new::<[u8; 256]>());
    unsafe {
        let block = alloc(small);
        if block.is_null() {
            handle_alloc_error(small);
        }
        block.write(fill);
        let grown = realloc(block, small, large.size()); //~ orphan-object
        if grown.is_null() {
            handle_alloc_error(large);
        }
        let first = *grown;
        first
    }
}

fn main() {
    assert_eq!(grown_first(black_box(9)), 9);
}
