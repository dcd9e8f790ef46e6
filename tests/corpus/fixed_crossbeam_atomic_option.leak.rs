use std::hint::black_box;
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering};

struct AtomicOption<T> {
    inner: AtomicPtr<T>,
}

impl<T> AtomicOption<T> {
    fn exchange(&self, new: *mut T) -> Option<Box<T>> {
        let old = self.inner.swap(new, Ordering::SeqCst);
        if old.is_null() {
            None
        } else {
            Some(unsafe { Box::from_raw(old) })
        }
    }

    fn swap(&self, value: T) -> Option<T> {
        self.exchange(Box::into_raw(Box::new(value))).map(|old| *old) //~ proxy-type
    }

    fn take(&self) -> Option<T> {
        self.exchange(ptr::null_mut()).map(|old| *old)
    }
}

fn main() {
    let option = AtomicOption { inner: AtomicPtr::default() };
    assert_eq!(option.swap(black_box(1u64)), None);
    assert_eq!(option.take(), Some(1));
    assert_eq!(option.swap(black_box(2)), None);
}
