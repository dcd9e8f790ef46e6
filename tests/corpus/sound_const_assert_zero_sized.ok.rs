use std::mem;

pub fn stateless<F: Fn()>(f: F) {
    const { assert!(mem::size_of::<F>() == 0) };
    mem::forget(f);
}
fn main() {
    stateless(|| ());
}
