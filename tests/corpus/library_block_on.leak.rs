use std::future::Future;
use std::mem::ManuallyDrop;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, RawWaker, RawWakerVTable, Waker};
use std::thread::{self, Thread};

fn table() -> &'static RawWakerVTable {
    &RawWakerVTable::new(clone, wake, wake_by_ref, release)
}

unsafe fn clone(data: *const ()) -> RawWaker {
    let thread = ManuallyDrop::new(Arc::from_raw(data.cast::<Thread>()));
    RawWaker::new(Arc::into_raw(Arc::clone(&thread)).cast(), table())
}

unsafe fn wake(data: *const ()) {
    Arc::from_raw(data.cast::<Thread>()).unpark();
}

unsafe fn wake_by_ref(data: *const ()) {
    (*data.cast::<Thread>()).unpark();
}

unsafe fn release(data: *const ()) {
    Arc::decrement_strong_count(data.cast::<Thread>());
}

pub fn block_on<F: Future>(future: F) -> F::Output {
    let data = Arc::into_raw(Arc::new(thread::current())); //~ orphan-object
    let waker = ManuallyDrop::new(unsafe { Waker::from_raw(RawWaker::new(data.cast(), table())) });
    let (mut context, mut future) = (Context::from_waker(&waker), pin!(future));
    loop {
        match future.as_mut().poll(&mut context) {
            Poll::Ready(output) => return output,
            Poll::Pending => thread::park(),
        }
    }
}

fn main() {
    thread::spawn(|| block_on(async {})).join().unwrap();
}
