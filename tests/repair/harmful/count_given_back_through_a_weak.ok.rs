// Obvious repair: give the count back at the end of `pin`. Harm: the `Weak` is dead, and `unpin` has nothing to release.
use std::sync::{Arc, Weak};
fn pin(bytes: &[u8]) -> Weak<Vec<u8>> {
    let page = Arc::new(bytes.to_vec());
    let handle = Arc::downgrade(&page);
    let _pinned = Arc::into_raw(page);
    handle
}
fn unpin(handle: Weak<Vec<u8>>) {
    unsafe { Arc::decrement_strong_count(handle.as_ptr()) }
}
fn main() {
    let handle = pin(b"page");
    assert_eq!(handle.upgrade().map(|page| page.len()), Some(4));
    unpin(handle);
}
