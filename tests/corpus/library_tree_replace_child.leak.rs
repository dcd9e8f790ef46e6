use std::cmp::Ordering;
use std::ptr::NonNull;

type Link = Option<NonNull<Node>>;

struct Node {
    key: u32,
    children: [Link; 2],
}

#[derive(Default)]
pub struct Tree(Link);

impl Tree {
    pub fn insert(&mut self, key: u32) -> bool {
        let node = NonNull::from(Box::leak(Box::new(Node { key, children: [None; 2] }))); //~ orphan-object
        let mut link = &mut self.0;
        while let Some(mut at) = *link {
            let at = unsafe { at.as_mut() };
            link = match key.cmp(&at.key) {
                Ordering::Less => &mut at.children[0],
                Ordering::Greater => &mut at.children[1],
                Ordering::Equal => {
                    return false;
                }
            };
        }
        *link = Some(node);
        true
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        let mut waiting: Vec<_> = self.0.into_iter().collect();
        while let Some(node) = waiting.pop() {
            waiting.extend(unsafe { Box::from_raw(node.as_ptr()) }.children.into_iter().flatten());
        }
    }
}

fn main() {
    let mut tree = Tree::default();
    for key in [2, 1, 3, 1] {
        tree.insert(key);
    }
}
