use std::hint::black_box;
use std::mem::{self, ManuallyDrop};

struct Nested {
    children: ManuallyDrop<Vec<Nested>>,
}

impl Nested {
    fn new(children: Vec<Nested>) -> Nested {
        Nested { children: ManuallyDrop::new(children) }
    }
}

impl Drop for Nested {
    fn drop(&mut self) {
        let mut pending = mem::take(&mut *self.children);
        while let Some(mut child) = pending.pop() {
            pending.append(&mut child.children);
        }
    }
}

fn main() {
    drop(Nested::new(black_box(vec![Nested::new(vec![Nested::new(Vec::new())])])));
}
