use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering::*};

struct Node<T> {
    value: T,
    next: *mut Node<T>,
}

pub struct Stack<T>(AtomicPtr<Node<T>>);
pub struct Taken<T>(*mut Node<T>);

impl<T> Stack<T> {
    pub fn new() -> Self {
        Stack(AtomicPtr::new(ptr::null_mut()))
    }

    pub fn push(&self, value: T) {
        let node = Box::into_raw(Box::new(Node { value, next: self.0.load(Relaxed) })); //~ proxy-type
        while let Err(head) = self.0.compare_exchange_weak(unsafe { (*node).next }, node, Release, Relaxed) {
            unsafe { (*node).next = head };
        }
    }

    pub fn take(&self) -> Taken<T> {
        Taken(self.0.swap(ptr::null_mut(), Acquire))
    }
}

impl<T> Iterator for Taken<T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        let node = unsafe { Box::from_raw(ptr::NonNull::new(self.0)?.as_ptr()) };
        self.0 = node.next;
        Some(node.value)
    }
}

impl<T> Drop for Stack<T> {
    fn drop(&mut self) {
        self.take().last();
    }
}

fn main() {
    let stack = Stack::new();
    (0..3).for_each(|n| stack.push(n));
    assert_eq!(stack.take().next(), Some(2));
    stack.push(4);
}
