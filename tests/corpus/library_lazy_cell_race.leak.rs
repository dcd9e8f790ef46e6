use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering::*};

pub struct OnceBox<T>(AtomicPtr<T>);

impl<T> OnceBox<T> {
    pub fn get_or_init(&self, make: impl FnOnce() -> T) -> &T {
        let mut value = self.0.load(Acquire);
        if value.is_null() {
            let ours = Box::into_raw(Box::new(make())); //~ orphan-object
            value = self.0.compare_exchange(ptr::null_mut(), ours, AcqRel, Acquire).map_or_else(
                |theirs| {
                    theirs
                },
                |_| ours,
            );
        }
        unsafe { &*value }
    }
}

impl<T> Drop for OnceBox<T> {
    fn drop(&mut self) {
        if let Some(value) = ptr::NonNull::new(*self.0.get_mut()) {
            drop(unsafe { Box::from_raw(value.as_ptr()) });
        }
    }
}

fn main() {
    let cell = OnceBox(AtomicPtr::default());
    assert_eq!(*cell.get_or_init(|| *cell.get_or_init(|| 1) + 1), 1);
}
