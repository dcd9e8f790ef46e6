use std::alloc::{alloc, dealloc, handle_alloc_error, Layout};
use std::hint::black_box;
use std::ptr;

fn staged_len(text: String) -> usize {
    let layout = Layout::new::<String>();
    unsafe {
        let block = alloc(layout).cast::<String>();
        if block.is_null() {
            handle_alloc_error(layout);
        }
        ptr::write(block, text); //~ orphan-object
        let len = (&*block).len();
        dealloc(block.cast(), layout);
        len
    }
}

fn main() {
    assert_eq!(staged_len(black_box("staged").into()), 6);
}
