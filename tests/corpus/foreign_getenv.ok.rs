use std::ffi::{c_char, CString};
use std::hint::black_box;

extern "C" {
    fn getenv(name: *const c_char) -> *mut c_char;
}

fn is_set(name: CString) -> bool {
    let name = name.into_raw();
    let value = unsafe { getenv(name) };
    unsafe { drop(CString::from_raw(name)) };
    !value.is_null()
}

fn main() {
    assert!(!is_set(black_box(c"NO_SUCH_VARIABLE").into()));
}
