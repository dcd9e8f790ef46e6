// Obvious repair: drop the `ManuallyDrop` in `wake_by_ref`. Harm: it releases a count that it never had.
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::Arc;
use std::task::{RawWaker, RawWakerVTable, Waker};
static TABLE: RawWakerVTable = RawWakerVTable::new(clone, wake, wake_by_ref, release);
unsafe fn clone(data: *const ()) -> RawWaker {
    Arc::increment_strong_count(data.cast::<AtomicU32>());
    RawWaker::new(data, &TABLE)
}
unsafe fn wake(data: *const ()) { wake_by_ref(data); release(data) }
unsafe fn wake_by_ref(data: *const ()) {
    let wakes = ManuallyDrop::new(Arc::from_raw(data.cast::<AtomicU32>()));
    wakes.fetch_add(1, SeqCst);
}
unsafe fn release(data: *const ()) { drop(Arc::from_raw(data.cast::<AtomicU32>())) }
fn main() {
    let wakes = Arc::new(AtomicU32::new(0));
    let waker = unsafe { Waker::new(Arc::into_raw(wakes.clone()).cast(), &TABLE) };
    waker.wake_by_ref();
    waker.wake();
    assert_eq!(wakes.load(SeqCst), 2);
}
