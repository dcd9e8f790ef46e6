use std::hint::black_box;
use std::ptr;

struct Node {
    next: *mut Node,
    id: u8,
}
pub struct Ring {
    tail: *mut Node,
}
impl Ring {
    pub fn add(&mut self, id: u8) {
        let node = Box::into_raw(Box::new(Node { next: ptr::null_mut(), id })); //~ proxy-type
        unsafe {
            if self.tail.is_null() {
                (*node).next = node;
            } else {
                (*node).next = (*self.tail).next;
                (*self.tail).next = node;
            }
        }
        self.tail = node;
    }
}
impl Drop for Ring {
    fn drop(&mut self) {
        if self.tail.is_null() {
            return;
        }
        let mut node = unsafe { (*self.tail).next };
        while node != self.tail {
            node = unsafe { Box::from_raw(node) }.next;
        }
    }
}
fn main() {
    let mut ring = Ring { tail: ptr::null_mut() };
    for id in black_box([1, 2]) {
        ring.add(id);
    }
}
