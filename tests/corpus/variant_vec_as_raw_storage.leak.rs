use std::ptr;

pub struct Ring<T> {
    storage: Vec<T>,
    head: usize,
    len: usize,
}

impl<T> Ring<T> {
    pub fn new(size: usize) -> Self {
        Ring { storage: Vec::with_capacity(size), head: 0, len: 0 }
    }

    fn slot(&mut self, n: usize) -> *mut T {
        unsafe { self.storage.as_mut_ptr().add(self.head.wrapping_add(n) % self.storage.capacity()) }
    }

    pub fn push(&mut self, item: T) {
        assert!(self.len < self.storage.capacity());
        unsafe { self.slot(self.len).write(item) }; //~ proxy-type
        self.len += 1;
    }
}

impl<T> Drop for Ring<T> {
    fn drop(&mut self) {
        unsafe { ptr::drop_in_place(self.storage.as_mut_slice()) };
    }
}

fn main() {
    let mut ring = Ring::new(4);
    ring.push(1.to_string());
    ring.push(2.to_string());
}
