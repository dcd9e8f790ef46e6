use std::alloc::{alloc, dealloc, handle_alloc_error, Layout};
use std::hint::black_box;
use std::ptr::{self, NonNull};

const CHUNK: Layout = Layout::new::<[u64; 4]>();

struct Bump {
    chunks: Vec<NonNull<u8>>,
    next: *mut u64,
    left: usize,
}

impl Bump {
    fn push(&mut self, value: u64) -> *mut u64 {
        if self.left == 0 {
            let chunk = NonNull::new(unsafe { alloc(CHUNK) }).unwrap_or_else(|| handle_alloc_error(CHUNK));
            self.chunks.push(chunk);
            (self.next, self.left) = (chunk.as_ptr().cast(), 4);
        }
        let slot = self.next;
        unsafe {
            slot.write(value);
            self.next = slot.add(1);
        }
        self.left -= 1;
        slot
    }
}

impl Drop for Bump {
    fn drop(&mut self) {
        for chunk in &self.chunks {
            unsafe { dealloc(chunk.as_ptr(), CHUNK) };
        }
    }
}

fn main() {
    let mut bump = Bump { chunks: Vec::new(), next: ptr::null_mut(), left: 0 };
    for value in 0..black_box(6) {
        bump.push(value);
    }
}
