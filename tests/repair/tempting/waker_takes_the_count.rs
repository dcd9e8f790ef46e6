use std::hint::black_box;
use std::sync::atomic::AtomicBool;
use std::sync::Arc;
use std::task::RawWaker;
use std::task::RawWakerVTable;
use std::task::Waker;

const VTABLE: RawWakerVTable = RawWakerVTable::new(clone, release, |_| {}, release);
unsafe fn clone(data: *const ()) -> RawWaker {
    Arc::increment_strong_count(data.cast::<AtomicBool>());
    RawWaker::new(data, &VTABLE)
}
unsafe fn release(data: *const ()) {
    drop(Arc::from_raw(data.cast::<AtomicBool>()));
}
fn notify(flag: Arc<AtomicBool>, armed: bool) {
    let raw = RawWaker::new(Arc::into_raw(flag).cast(), &VTABLE); //~ orphan-object
    if armed {
        unsafe { Waker::from_raw(raw) }.wake();
    }
}
fn main() {
    notify(Arc::default(), black_box(true));
    notify(Arc::default(), black_box(false));
}
