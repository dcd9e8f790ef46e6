use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::Arc;
use std::task::{RawWaker, RawWakerVTable, Waker};

static TABLE: RawWakerVTable = RawWakerVTable::new(clone, wake, wake_by_ref, release);

unsafe fn clone(data: *const ()) -> RawWaker {
    Arc::increment_strong_count(data.cast::<AtomicUsize>());
    RawWaker::new(data, &TABLE)
}

unsafe fn wake(data: *const ()) {
    wake_by_ref(data);
    release(data);
}

unsafe fn wake_by_ref(data: *const ()) {
    (*data.cast::<AtomicUsize>()).fetch_add(1, Ordering::SeqCst);
}

unsafe fn release(data: *const ()) {
    drop(Arc::from_raw(data.cast::<AtomicUsize>()));
}

pub fn counting(count: Arc<AtomicUsize>) -> Waker {
    unsafe { Waker::from_raw(RawWaker::new(Arc::into_raw(count).cast(), &TABLE)) }
}

fn main() {
    let waker = counting(Arc::default());
    waker.clone().wake();
    waker.wake_by_ref();
}
