use std::cell::Cell;
use std::hint::black_box;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;

struct NodeData {
    count: Cell<u32>,
    parent: Cell<Option<NonNull<NodeData>>>,
    index: u32,
}

struct Node {
    data: NonNull<NodeData>,
}

impl Node {
    fn data(&self) -> &NodeData {
        unsafe { self.data.as_ref() }
    }

    fn new(parent: Option<Node>, index: u32, known: Option<&Node>) -> Node {
        let parent = ManuallyDrop::new(parent); //~ orphan-object
        let link = Cell::new(parent.as_ref().map(|node| node.data));
        let fresh = Box::into_raw(Box::new(NodeData { count: Cell::new(1), parent: link, index }));
        if let Some(known) = known {
            if known.data().index == index {
                unsafe { drop(Box::from_raw(fresh)) };
                return known.clone();
            }
        }
        Node { data: unsafe { NonNull::new_unchecked(fresh) } }
    }
}

impl Clone for Node {
    fn clone(&self) -> Node {
        self.data().count.set(self.data().count.get() + 1);
        Node { data: self.data }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let mut next = Some(self.data);
        while let Some(data) = next {
            let count = unsafe { &data.as_ref().count };
            count.set(count.get() - 1);
            if count.get() != 0 {
                break;
            }
            next = unsafe { Box::from_raw(data.as_ptr()) }.parent.take();
        }
    }
}

fn main() {
    let root = Node::new(None, 0, None);
    let child = Node::new(Some(root.clone()), 1, None);
    assert_eq!(Node::new(Some(root.clone()), black_box(1), Some(&child)).data, child.data);
}
