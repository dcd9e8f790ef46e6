use std::ptr::NonNull;

struct Node<T> {
    item: T,
    next: Option<NonNull<Node<T>>>,
}

pub struct List<T>(Option<NonNull<Node<T>>>);
struct Nodes<T>(Option<NonNull<Node<T>>>);

impl<T> Iterator for Nodes<T> {
    type Item = NonNull<Node<T>>;
    fn next(&mut self) -> Option<Self::Item> {
        self.0.inspect(|node| self.0 = unsafe { node.as_ref() }.next)
    }
}

impl<T> List<T> {
    pub fn new() -> Self {
        List(None)
    }

    pub fn push(&mut self, item: T) {
        self.0 = Some(Box::leak(Box::new(Node { item, next: self.0 })).into()); //~ proxy-type
    }

    pub fn len(&self) -> usize {
        Nodes(self.0).count()
    }

    pub fn reverse(&mut self) {
        self.0 = Nodes(self.0).fold(None, |rest, mut node| {
            unsafe { node.as_mut() }.next = rest;
            Some(node)
        });
    }

    pub fn into_vec(mut self) -> Vec<T> {
        Nodes(self.0.take()).map(|node| unsafe { Box::from_raw(node.as_ptr()) }.item).collect()
    }
}

impl<T> Drop for List<T> {
    fn drop(&mut self) {
        Nodes(self.0).for_each(|node| unsafe { node.drop_in_place() });
    }
}

fn main() {
    let mut list = List::new();
    (0..3).for_each(|n| list.push(n));
    list.reverse();
    assert_eq!(list.len(), 3);
    let mut other = List::new();
    other.push(1);
    other.into_vec();
}
