use std::cell::RefCell;
use std::ffi::{c_char, CStr, CString};
use std::hint::black_box;

thread_local! {
    static LAST_ERROR: RefCell<Option<*mut c_char>> = const { RefCell::new(None) };
}

fn fail(message: &CStr) {
    let message = CString::from(message).into_raw(); //~ overwrite
    LAST_ERROR.with_borrow_mut(|last| *last = Some(message));
}

fn clear() {
    if let Some(message) = LAST_ERROR.take() {
        unsafe { drop(CString::from_raw(message)) };
    }
}

fn main() {
    fail(black_box(c"first"));
    fail(black_box(c"second"));
    clear();
}
