use std::cell::Cell;
use std::task::{RawWaker, RawWakerVTable, Waker};

struct Task {
    count: Cell<usize>,
    woken: Cell<bool>,
}

const TABLE: RawWakerVTable = RawWakerVTable::new(
    |data| {
        let task = unsafe { &*data.cast::<Task>() };
        task.count.set(task.count.get() + 1);
        RawWaker::new(data, &TABLE)
    },
    |data| unsafe {
        (*data.cast::<Task>()).woken.set(true);
        release(data);
    },
    |data| unsafe { (*data.cast::<Task>()).woken.set(true) },
    release,
);

unsafe fn release(data: *const ()) {
    let task = &*data.cast::<Task>();
    task.count.set(task.count.get() - 1);
    if task.count.get() == 0 {
        drop(Box::from_raw(data as *mut Task));
    }
}

pub fn new_waker() -> Waker {
    let task = Box::into_raw(Box::new(Task { count: Cell::new(1), woken: Cell::new(false) }));
    unsafe { Waker::new(task.cast(), &TABLE) }
}

fn main() {
    let waker = new_waker();
    waker.clone().wake();
}
