use std::panic;
use std::sync::atomic::{AtomicPtr, Ordering};

#[derive(Default)]
struct Channel {
    pending: [u32; 4],
}

#[derive(Default)]
struct Slot(AtomicPtr<Channel>);

impl Drop for Slot {
    fn drop(&mut self) {
        let channel = self.0.load(Ordering::SeqCst);
        if !channel.is_null() {
            unsafe { drop(Box::from_raw(channel)) };
        }
    }
}

fn init(slot: &Slot) {
    let fresh = Box::default();
    let previous = slot.0.swap(Box::into_raw(fresh), Ordering::SeqCst);
    if !previous.is_null() {
        unsafe { drop(Box::from_raw(previous)) };
    }
    assert!(previous.is_null(), "initialised twice");
}

fn main() {
    panic::set_hook(Box::new(|_| {}));
    let slot = Slot::default();
    init(&slot);
    assert!(panic::catch_unwind(|| init(&slot)).is_err());
}
