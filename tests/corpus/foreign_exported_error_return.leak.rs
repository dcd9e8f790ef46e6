use std::ffi::{c_char, c_int, CString};
use std::hint::black_box;
use std::ptr;

#[no_mangle]
pub unsafe extern "C" fn version_string(out: *mut *mut c_char) -> c_int {
    let version = CString::from(c"1.4.0").into_raw(); //~ orphan-object
    if out.is_null() {
        return -1;
    }
    *out = version;
    0
}

#[no_mangle]
pub unsafe extern "C" fn string_free(text: *mut c_char) {
    drop(CString::from_raw(text));
}

fn main() {
    let mut version = ptr::null_mut();
    unsafe {
        assert_eq!(version_string(&mut version), 0);
        string_free(version);
        assert_eq!(version_string(black_box(ptr::null_mut())), -1);
    }
}
