use std::ffi::{c_char, c_int, CString};
use std::hint::black_box;

extern "C" {
    fn setenv(name: *const c_char, value: *const c_char, replace: c_int) -> c_int;
}

fn export(name: CString, value: CString) -> bool {
    let name = name.into_raw();
    let value = value.into_raw();
    unsafe {
        let status = setenv(name, value, 1);
        drop(CString::from_raw(name));
        drop(CString::from_raw(value));
        status == 0
    }
}

fn main() {
    assert!(export(black_box(c"MODE").into(), c"fast".into()));
}
