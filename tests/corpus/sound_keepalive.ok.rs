use std::mem;
use std::sync::Arc;

pub fn start(a: &Arc<u32>) {
    mem::forget(a.clone())
}
pub unsafe fn complete(a: &Arc<u32>) {
    Arc::decrement_strong_count(Arc::as_ptr(a))
}
fn main() {
    let a = Arc::new(1);
    start(&a);
    unsafe { complete(&a) }
}
