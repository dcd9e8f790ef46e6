use std::ffi::CStr;
use std::ffi::CString;

static NONE: &CStr = c"(none)";
fn main() {
    let p = c"a".to_owned().into_raw();
    if p.cast_const() != NONE.as_ptr() {
        drop(unsafe { CString::from_raw(p) })
    }
}
