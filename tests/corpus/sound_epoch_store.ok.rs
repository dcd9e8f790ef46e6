use std::cell::RefCell;
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};

pub struct Atomic<T>(AtomicPtr<T>);
#[derive(Clone, Copy)]
pub struct Shared<T>(*mut T);
pub struct Guard(RefCell<Vec<Box<dyn FnOnce()>>>);

impl<T> Atomic<T> {
    pub fn load(&self) -> Option<Shared<T>> {
        Some(self.0.load(SeqCst)).filter(|raw| !raw.is_null()).map(Shared)
    }

    pub fn store(&self, value: Box<T>) {
        self.0.store(Box::into_raw(value), SeqCst);
    }
}

impl Guard {
    pub unsafe fn unlinked<T: 'static>(&self, shared: Shared<T>) {
        self.0.borrow_mut().push(Box::new(move || drop(Box::from_raw(shared.0))));
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(|free| free());
    }
}

fn main() {
    let (slot, guard) = (Atomic(AtomicPtr::default()), Guard(RefCell::default()));
    for n in 0..3 {
        slot.store(Box::new(n));
        unsafe { guard.unlinked(slot.load().unwrap()) };
    }
}
