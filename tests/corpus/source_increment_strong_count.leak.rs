use std::hint::black_box;
use std::sync::Arc;

fn peek(shared: &Arc<Vec<u8>>) -> usize {
    let raw = Arc::as_ptr(shared);
    unsafe { Arc::increment_strong_count(raw) }; //~ orphan-object
    let len = unsafe { &*raw }.len();
    len
}

fn main() {
    assert_eq!(peek(&Arc::new(black_box(vec![1, 2]))), 2);
}
