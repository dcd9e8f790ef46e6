use std::hint::black_box;
use std::ptr::NonNull;

struct Node<T> {
    value: T,
    prev: Option<NonNull<Node<T>>>,
    next: Option<NonNull<Node<T>>>,
}
pub struct List<T> {
    head: Option<NonNull<Node<T>>>,
    tail: Option<NonNull<Node<T>>>,
}
impl<T> List<T> {
    pub fn push_back(&mut self, value: T) {
        let node = NonNull::new(Box::into_raw(Box::new(Node { value, prev: self.tail, next: None }))); //~ proxy-type
        match self.tail {
            Some(tail) => unsafe { (*tail.as_ptr()).next = node },
            None => self.head = node,
        }
        self.tail = node;
    }
    pub fn pop_back(&mut self) -> Option<T> {
        self.tail.map(|tail| unsafe {
            let node = tail.as_ptr().read();
            self.tail = node.prev;
            match node.prev {
                Some(prev) => (*prev.as_ptr()).next = None,
                None => self.head = None,
            }
            node.value
        })
    }
}
impl<T> Drop for List<T> {
    fn drop(&mut self) {
        let mut cursor = self.head;
        while let Some(node) = cursor {
            cursor = unsafe { Box::from_raw(node.as_ptr()) }.next;
        }
    }
}
fn main() {
    let mut list = List { head: None, tail: None };
    list.push_back(1u8);
    list.push_back(2);
    black_box(list.pop_back());
}
