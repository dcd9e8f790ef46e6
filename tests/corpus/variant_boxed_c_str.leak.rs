use std::ffi::{CStr, CString};
use std::hint::black_box;

fn ends_with_slash(path: &CStr) -> bool {
    let copy = Box::into_raw(CString::from(path).into_boxed_c_str()); //~ orphan-object
    let slash = unsafe { &*copy }.to_bytes().ends_with(b"/");
    slash
}

fn main() {
    assert!(ends_with_slash(black_box(c"usr/")));
}
