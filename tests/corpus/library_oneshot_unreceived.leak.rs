use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicU8, Ordering::*};
use std::sync::Arc;

const FULL: u8 = 1;
const CLOSED: u8 = 2;

struct Shared<T> {
    state: AtomicU8,
    value: UnsafeCell<MaybeUninit<T>>,
}

pub struct Sender<T>(Arc<Shared<T>>);
pub struct Receiver<T>(Arc<Shared<T>>);

pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    let shared = Arc::new(Shared { state: AtomicU8::new(0), value: UnsafeCell::new(MaybeUninit::uninit()) });
    (Sender(shared.clone()), Receiver(shared))
}

impl<T> Sender<T> {
    pub fn send(self, value: T) -> bool {
        unsafe { (*self.0.value.get()).write(value) }; //~ orphan-object
        if self.0.state.compare_exchange(0, FULL, AcqRel, Acquire).is_ok() {
            return true;
        }
        false
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        if self.0.state.swap(CLOSED, AcqRel) == FULL {
            unsafe { (*self.0.value.get()).assume_init_drop() };
        }
    }
}

fn main() {
    let (sender, receiver) = channel();
    sender.send(1.to_string());
    drop(receiver);
    channel().0.send(2.to_string());
    let (sender, _) = channel();
    sender.send(3.to_string());
}
