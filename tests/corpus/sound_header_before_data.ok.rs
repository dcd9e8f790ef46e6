use std::alloc::{alloc, dealloc, handle_alloc_error, Layout};
use std::hint::black_box;
use std::mem;
use std::ptr::NonNull;

struct Prefixed {
    data: NonNull<u8>,
}

const HEADER: usize = mem::size_of::<usize>();

fn layout(len: usize) -> Layout {
    Layout::from_size_align(HEADER + len, HEADER).expect("length fits")
}

impl Prefixed {
    fn new(bytes: &[u8]) -> Prefixed {
        unsafe {
            let block = alloc(layout(bytes.len()));
            if block.is_null() {
                handle_alloc_error(layout(bytes.len()));
            }
            block.cast::<usize>().write(bytes.len());
            let data = block.add(HEADER);
            data.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            Prefixed { data: NonNull::new_unchecked(data) }
        }
    }

    fn len(&self) -> usize {
        unsafe { self.data.cast::<usize>().sub(1).read() }
    }
}

impl Drop for Prefixed {
    fn drop(&mut self) {
        unsafe { dealloc(self.data.as_ptr().sub(HEADER), layout(self.len())) };
    }
}

fn main() {
    assert_eq!(Prefixed::new(black_box(b"abc")).len(), 3);
}
