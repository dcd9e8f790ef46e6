use std::hint::black_box;
use std::mem;
use std::sync::atomic::{AtomicPtr, Ordering};

struct Node {
    next: AtomicPtr<Node>,
    value: Option<String>,
}

struct Queue {
    newest: AtomicPtr<Node>,
    oldest: *mut Node,
}

fn node(value: Option<String>) -> *mut Node {
    Box::into_raw(Box::new(Node { next: AtomicPtr::default(), value }))
}

impl Queue {
    fn new() -> Queue {
        let stub = node(None);
        Queue { newest: AtomicPtr::new(stub), oldest: stub }
    }

    fn push(&self, value: String) {
        let node = node(Some(value));
        let previous = self.newest.swap(node, Ordering::SeqCst);
        unsafe { (*previous).next.store(node, Ordering::SeqCst) };
    }

    fn pop(&mut self) -> Option<String> {
        unsafe {
            let next = (*self.oldest).next.load(Ordering::SeqCst);
            if next.is_null() {
                return None;
            }
            drop(Box::from_raw(mem::replace(&mut self.oldest, next)));
            (*next).value.take()
        }
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        let mut cursor = self.oldest;
        while !cursor.is_null() {
            cursor = unsafe { Box::from_raw(cursor) }.next.load(Ordering::SeqCst);
        }
    }
}

fn main() {
    let mut queue = Queue::new();
    queue.push(black_box("a").into());
    queue.push(black_box("b").into());
    assert_eq!(queue.pop().as_deref(), Some("a"));
}
