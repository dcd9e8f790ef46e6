use std::alloc::{alloc, handle_alloc_error, Layout};
use std::hint::black_box;
use std::ptr::NonNull;

struct Aligned {
    data: NonNull<u8>,
    capacity: usize,
    len: usize,
}

impl Aligned {
    fn layout(capacity: usize) -> Layout {
        unsafe { Layout::from_size_align_unchecked(capacity, 16) }
    }

    fn with_capacity(capacity: usize) -> Aligned {
        if capacity == 0 {
            return Aligned { data: NonNull::dangling(), capacity, len: 0 };
        }
        let data = unsafe { alloc(Self::layout(capacity)) }; //~ proxy-type
        let Some(data) = NonNull::new(data) else { handle_alloc_error(Self::layout(capacity)) };
        Aligned { data, capacity, len: 0 }
    }

    fn clear(&mut self) {
        self.len = 0;
    }
}

impl Drop for Aligned {
    fn drop(&mut self) {
        self.clear();
    }
}

fn main() {
    for capacity in black_box([0, 64]) {
        assert_eq!(Aligned::with_capacity(capacity).capacity, capacity);
    }
}
