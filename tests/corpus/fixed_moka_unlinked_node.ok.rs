use std::hint::black_box;
use std::ptr::NonNull;

struct Node {
    key: u64,
    next: Option<NonNull<Node>>,
}

struct Order {
    head: Option<NonNull<Node>>,
}

impl Order {
    fn push(&mut self, mut node: Box<Node>) {
        node.next = self.head;
        self.head = NonNull::new(Box::into_raw(node));
    }

    fn unlink_front(&mut self) -> Option<NonNull<Node>> {
        let mut node = self.head?;
        self.head = unsafe { node.as_mut() }.next.take();
        Some(node)
    }

    fn evict(&mut self) -> Option<u64> {
        let node = self.unlink_front()?;
        Some(unsafe { Box::from_raw(node.as_ptr()) }.key)
    }
}

impl Drop for Order {
    fn drop(&mut self) {
        while let Some(node) = self.unlink_front() {
            unsafe { drop(Box::from_raw(node.as_ptr())) };
        }
    }
}

fn main() {
    let mut order = Order { head: None };
    for key in black_box([1, 2]) {
        order.push(Box::new(Node { key, next: None }));
    }
    assert_eq!(order.evict(), Some(2));
}
