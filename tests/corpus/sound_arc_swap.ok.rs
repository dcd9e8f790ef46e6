use std::hint::black_box;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::Arc;

struct ArcCell<T> {
    current: AtomicPtr<T>,
}

impl<T> ArcCell<T> {
    fn new(value: Arc<T>) -> Self {
        ArcCell { current: AtomicPtr::new(Arc::into_raw(value).cast_mut()) }
    }

    fn swap(&self, value: Arc<T>) -> Arc<T> {
        unsafe { Arc::from_raw(self.current.swap(Arc::into_raw(value).cast_mut(), Ordering::SeqCst)) }
    }

    fn load(&mut self) -> Arc<T> {
        let current = *self.current.get_mut();
        unsafe {
            Arc::increment_strong_count(current);
            Arc::from_raw(current)
        }
    }
}

impl<T> Drop for ArcCell<T> {
    fn drop(&mut self) {
        unsafe { Arc::decrement_strong_count(*self.current.get_mut()) };
    }
}

fn main() {
    let mut cell = ArcCell::new(Arc::new(black_box(1)));
    assert_eq!(*cell.swap(Arc::new(2)), 1);
    assert_eq!(*cell.load(), 2);
}
