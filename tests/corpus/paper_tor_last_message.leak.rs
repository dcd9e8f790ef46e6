use std::hint::black_box;
use std::ptr;

static mut LAST_FUNCTION: *mut String = ptr::null_mut();
static mut LAST_MESSAGE: *mut String = ptr::null_mut();

pub unsafe fn log(function: &str, message: &str) {
    LAST_FUNCTION = Box::into_raw(Box::new(function.to_owned())); //~ overwrite
    LAST_MESSAGE = Box::into_raw(Box::new(message.to_owned())); //~ overwrite
}

unsafe fn take_last() -> (Option<String>, Option<String>) {
    let (function, message) = (LAST_FUNCTION, LAST_MESSAGE);
    LAST_FUNCTION = ptr::null_mut();
    LAST_MESSAGE = ptr::null_mut();
    let function = if function.is_null() { None } else { Some(*Box::from_raw(function)) };
    let message = if message.is_null() { None } else { Some(*Box::from_raw(message)) };
    (function, message)
}

fn main() {
    unsafe {
        log("connect", black_box("trying"));
        log("connect", black_box("done"));
        assert_eq!(take_last().1.as_deref(), Some("done"));
    }
}
