use std::hint::black_box;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::Mutex;

struct Shared {
    one_gone: AtomicBool,
    message: Mutex<Option<String>>,
}

struct Sender(NonNull<Shared>);

struct Receiver(NonNull<Shared>);

fn oneshot() -> (Sender, Receiver) {
    let shared = NonNull::from(Box::leak(Box::new(Shared {
        one_gone: AtomicBool::new(false),
        message: Mutex::new(None),
    })));
    (Sender(shared), Receiver(shared))
}

unsafe fn leave(shared: NonNull<Shared>) {
    if shared.as_ref().one_gone.swap(true, Ordering::SeqCst) {
        drop(Box::from_raw(shared.as_ptr()));
    }
}

impl Drop for Sender {
    fn drop(&mut self) {
        unsafe { leave(self.0) };
    }
}

impl Drop for Receiver {
    fn drop(&mut self) {
        unsafe { leave(self.0) };
    }
}

fn main() {
    let (sender, receiver) = black_box(oneshot());
    drop(receiver);
    drop(sender);
}
