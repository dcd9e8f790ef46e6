use std::hint::black_box;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};

struct Lazy<T, F> {
    value: AtomicPtr<T>,
    locked: AtomicBool,
    build: F,
}

impl<T, F: Fn() -> T> Lazy<T, F> {
    fn get(&self) -> &T {
        while self.locked.compare_exchange(false, true, Ordering::SeqCst, Ordering::SeqCst).is_err() {}
        let current = self.value.load(Ordering::SeqCst);
        if !current.is_null() {
            self.locked.store(false, Ordering::SeqCst);
            return unsafe { &*current };
        }
        let fresh = Box::into_raw(Box::new((self.build)()));
        let displaced = self.value.swap(fresh, Ordering::SeqCst);
        assert!(displaced.is_null());
        assert!(self.locked.swap(false, Ordering::SeqCst));
        unsafe { &*fresh }
    }
}

impl<T, F> Drop for Lazy<T, F> {
    fn drop(&mut self) {
        let value = self.value.load(Ordering::SeqCst);
        if !value.is_null() {
            unsafe { drop(Box::from_raw(value)) };
        }
    }
}

fn main() {
    let lazy = Lazy {
        value: AtomicPtr::default(),
        locked: AtomicBool::new(false),
        build: || black_box("metrics").to_string(),
    };
    assert_eq!(lazy.get(), lazy.get());
}
