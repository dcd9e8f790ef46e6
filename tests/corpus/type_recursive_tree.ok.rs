use std::hint::black_box;
use std::ptr;

struct Tree {
    left: *mut Tree,
    right: *mut Tree,
}

impl Tree {
    fn full(depth: u32) -> Tree {
        if depth == 0 {
            return Tree { left: ptr::null_mut(), right: ptr::null_mut() };
        }
        let (left, right) = (Box::new(Tree::full(depth - 1)), Box::new(Tree::full(depth - 1)));
        let left = Box::into_raw(left);
        let right = Box::into_raw(right);
        Tree { left, right }
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        if !self.left.is_null() {
            unsafe { drop(Box::from_raw(self.left)) };
        }
        if !self.right.is_null() {
            unsafe { drop(Box::from_raw(self.right)) };
        }
    }
}

fn main() {
    assert!(!Tree::full(black_box(2)).left.is_null());
}
