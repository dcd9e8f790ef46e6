use std::hint::black_box;
use std::ptr;

struct Node {
    parent: *mut Node,
    children: Vec<*mut Node>,
}

struct Tree {
    root: *mut Node,
    last: *mut Node,
}

impl Tree {
    fn new() -> Tree {
        let root = Box::into_raw(Box::new(Node { parent: ptr::null_mut(), children: Vec::new() }));
        Tree { root, last: root }
    }

    fn open(&mut self) {
        let child = Box::into_raw(Box::new(Node { parent: self.last, children: Vec::new() }));
        unsafe { (*self.last).children.push(child) };
        self.last = child;
    }

    fn close(&mut self) {
        if self.last != self.root {
            self.last = unsafe { (*self.last).parent };
        }
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        let mut pending = vec![self.root];
        while let Some(node) = pending.pop() {
            let node = unsafe { Box::from_raw(node) };
            pending.extend(node.children);
        }
    }
}

fn main() {
    let mut tree = Tree::new();
    tree.open();
    tree.open();
    tree.close();
    tree.open();
    black_box(&tree);
}
