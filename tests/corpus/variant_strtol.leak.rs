use std::ffi::{c_char, c_int, c_long, CString};
use std::hint::black_box;
use std::ptr;

extern "C" {
    fn strtol(text: *const c_char, end: *mut *mut c_char, base: c_int) -> c_long;
}

fn parse_hex(text: &str) -> Option<c_long> {
    let start = CString::new(text).ok()?.into_raw(); //~ orphan-object
    let mut end = ptr::null_mut();
    let value = unsafe { strtol(start, &mut end, 16) };
    let parsed = end != start;
    parsed.then_some(value)
}

fn main() {
    assert_eq!(parse_hex(black_box("ff")), Some(255));
}
