use std::ffi::{c_char, c_int, CStr, CString};
use std::hint::black_box;
use std::ptr;

extern "C" {
    fn snprintf(buffer: *mut c_char, size: usize, format: *const c_char, ...) -> c_int;
}

fn formatted_len(name: &CStr) -> c_int {
    let name = CString::from(name).into_raw(); //~ orphan-object
    let len = unsafe { snprintf(ptr::null_mut(), 0, c"<%s>".as_ptr(), name) };
    len
}

fn main() {
    assert_eq!(formatted_len(black_box(c"ab")), 4);
}
