use std::sync::Arc;

pub unsafe fn adopt(held: *const u32, new: Arc<u32>) {
    let p = Arc::into_raw(new);
    if p == held {
        Arc::decrement_strong_count(held)
    } else {
        Arc::decrement_strong_count(p)
    }
}
fn main() {
    let a = Arc::new(1);
    unsafe { adopt(Arc::as_ptr(&a), a.clone()) }
}
