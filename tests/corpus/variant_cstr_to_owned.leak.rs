use std::ffi::{c_char, CStr, CString};
use std::hint::black_box;
use std::ptr;

fn render(code: u32) -> *mut c_char {
    CString::new(code.to_string()).map_or(ptr::null_mut(), CString::into_raw)
}

fn rendered(code: u32) -> Option<CString> {
    let text = render(code); //~ orphan-object
    if text.is_null() {
        return None;
    }
    Some(unsafe { CStr::from_ptr(text) }.to_owned())
}

fn main() {
    assert_eq!(rendered(black_box(42)).as_deref(), Some(c"42"));
}
