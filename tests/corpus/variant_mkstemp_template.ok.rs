use std::ffi::c_char;
use std::ffi::CStr;
use std::ffi::CString;
use std::hint::black_box;

extern "C" {
    fn mkdtemp(template: *mut c_char) -> *mut c_char;
}
fn make_directory(template: &CStr) -> Option<CString> {
    let template = template.to_owned().into_raw();
    let made = unsafe { mkdtemp(template) };
    if made.is_null() {
        drop(unsafe { CString::from_raw(template) });
        return None;
    }
    Some(unsafe { CString::from_raw(made) })
}
fn main() {
    assert!(make_directory(black_box(c"no-placeholders")).is_none());
}
