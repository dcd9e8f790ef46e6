use std::ffi::{c_char, CString};
use std::hint::black_box;
use std::ptr;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};

static STARTED: AtomicBool = AtomicBool::new(false);
static PROGRAM: AtomicPtr<c_char> = AtomicPtr::new(ptr::null_mut());

fn start(name: CString) {
    if STARTED.swap(true, Ordering::SeqCst) {
        return;
    }
    PROGRAM.store(name.into_raw(), Ordering::SeqCst); //~ static-leak
}

fn main() {
    start(black_box(c"first").into());
    start(black_box(c"second").into());
}
