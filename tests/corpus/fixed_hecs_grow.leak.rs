use std::alloc::{alloc, dealloc, Layout};
use std::cell::UnsafeCell;
use std::hint::black_box;
use std::ptr::{self, NonNull};

struct Column {
    data: UnsafeCell<NonNull<u8>>,
    size: usize,
}

fn layout(size: usize) -> Layout {
    unsafe { Layout::from_size_align_unchecked(size, 8) }
}

impl Column {
    fn grow(&mut self, extra: usize) {
        let old_size = self.size;
        self.size += extra.max(8);
        unsafe {
            let larger = NonNull::new(alloc(layout(self.size))).unwrap(); //~ overwrite
            if old_size != 0 {
                ptr::copy_nonoverlapping((*self.data.get()).as_ptr(), larger.as_ptr(), old_size);
            }
            self.data = UnsafeCell::new(larger);
        }
    }
}

impl Drop for Column {
    fn drop(&mut self) {
        if self.size != 0 {
            unsafe { dealloc((*self.data.get()).as_ptr(), layout(self.size)) };
        }
    }
}

fn main() {
    let mut column = Column { data: UnsafeCell::new(NonNull::dangling()), size: 0 };
    column.grow(black_box(16));
    column.grow(black_box(64));
}
