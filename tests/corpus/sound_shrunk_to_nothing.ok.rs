use std::mem;

pub fn release(mut v: Vec<u8>) {
    v.clear();
    v.shrink_to_fit();
    mem::forget(v);
}
fn main() {
    release(vec![1]);
}
