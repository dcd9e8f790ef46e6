use std::collections::BTreeMap;

struct Node {
    kids: BTreeMap<u8, *mut Node>,
}
fn empty() -> *mut Node {
    Box::into_raw(Box::new(Node { kids: BTreeMap::new() }))
}
unsafe fn insert(mut n: *mut Node, key: &[u8]) {
    for b in key {
        if !(*n).kids.contains_key(b) {
            (*n).kids.insert(*b, empty());
        }
        n = (&(*n).kids)[b];
    }
}
unsafe fn destroy(n: *mut Node) {
    for k in Box::from_raw(n).kids.into_values() {
        destroy(k)
    }
}
pub struct Trie(*mut Node);
impl Trie {
    pub fn insert(&mut self, key: &[u8]) {
        unsafe { insert(self.0, key) }
    }
}
impl Drop for Trie {
    fn drop(&mut self) {
        unsafe { destroy(self.0) }
    }
}
fn main() {
    Trie(empty()).insert(b"ab");
}
