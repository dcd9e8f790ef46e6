use std::hint::black_box;
use std::ptr;

struct Node {
    key: u32,
    children: [*mut Node; 2],
}

struct Set {
    root: *mut Node,
}

impl Set {
    fn insert(&mut self, key: u32) {
        let mut link = &mut self.root;
        while let Some(node) = unsafe { link.as_mut() } {
            if node.key == key {
                return;
            }
            link = &mut node.children[usize::from(key > node.key)];
        }
        *link = Box::into_raw(Box::new(Node { key, children: [ptr::null_mut(); 2] }));
    }
}

unsafe fn destroy(node: *mut Node) {
    if !node.is_null() {
        for child in Box::from_raw(node).children {
            destroy(child);
        }
    }
}

impl Drop for Set {
    fn drop(&mut self) {
        unsafe { destroy(self.root) };
    }
}

fn main() {
    let mut set = Set { root: ptr::null_mut() };
    for key in black_box([2, 1, 3, 2]) {
        set.insert(key);
    }
}
