use std::alloc::{self, Layout};
use std::hint::black_box;
use std::mem;
use std::ptr;
use std::ptr::NonNull;

pub struct Heap<T>(NonNull<T>);
impl<T> Heap<T> {
    pub fn new(value: T) -> Self {
        let layout = Layout::new::<T>();
        let block: *mut T =
            if layout.size() == 0 { ptr::dangling_mut() } else { unsafe { alloc::alloc(layout) }.cast() };
        let block = NonNull::new(block).unwrap_or_else(|| alloc::handle_alloc_error(layout));
        unsafe { block.write(value) };
        Heap(block)
    }
}
impl<T> Drop for Heap<T> {
    fn drop(&mut self) {
        unsafe { self.0.drop_in_place() };
        if mem::size_of::<T>() != 0 {
            unsafe { alloc::dealloc(self.0.as_ptr().cast(), Layout::new::<T>()) };
        }
    }
}
fn main() {
    drop(Heap::new(black_box(1u8)));
    drop(Heap::new(()));
}
