use std::hint::black_box;
use std::ptr;

struct Node {
    value: u32,
    next: *mut Node,
}

struct Stack {
    top: *mut Node,
}

impl Stack {
    fn push(&mut self, value: u32) {
        self.top = Box::into_raw(Box::new(Node { value, next: self.top }));
    }

    fn pop(&mut self) -> Option<u32> {
        if self.top.is_null() {
            return None;
        }
        let node = unsafe { Box::from_raw(self.top) };
        self.top = node.next;
        Some(node.value)
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        while !self.top.is_null() {
            let node = unsafe { Box::from_raw(self.top) };
            self.top = node.next;
        }
    }
}

fn main() {
    let mut stack = Stack { top: ptr::null_mut() };
    stack.push(black_box(1));
    stack.push(black_box(2));
    assert_eq!(stack.pop(), Some(2));
}
