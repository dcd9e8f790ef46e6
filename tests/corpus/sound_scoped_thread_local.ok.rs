use std::cell::Cell;
use std::hint::black_box;
use std::ptr;

thread_local! {
    static CONTEXT: Cell<*mut String> = const { Cell::new(ptr::null_mut()) };
}

struct Restore(*mut String);

impl Drop for Restore {
    fn drop(&mut self) {
        unsafe { drop(Box::from_raw(CONTEXT.replace(self.0))) };
    }
}

fn with_context<R>(name: &str, work: impl FnOnce() -> R) -> R {
    let _restore = Restore(CONTEXT.replace(Box::into_raw(Box::new(name.to_owned()))));
    work()
}

fn main() {
    assert_eq!(
        with_context("outer", || with_context(black_box("in"), || unsafe { &*CONTEXT.get() }.len())),
        2
    );
}
