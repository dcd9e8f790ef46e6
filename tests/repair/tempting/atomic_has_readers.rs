use std::sync::atomic::{AtomicPtr, Ordering};
static CONFIG: AtomicPtr<u32> = AtomicPtr::new(std::ptr::null_mut());
fn publish(value: u32) {
    CONFIG.store(Box::into_raw(Box::new(value)), Ordering::Release); //~ overwrite
}
fn current() -> Option<u32> {
    unsafe { CONFIG.load(Ordering::Acquire).as_ref() }.copied()
}
fn main() {
    publish(1);
    publish(2);
    println!("{:?}", current());
}
