use std::ffi::{CStr, CString};
use std::hint::black_box;

fn ends_with_slash(path: &CStr) -> bool {
    let copy = Box::into_raw(CString::from(path).into_boxed_c_str());
    let slash = unsafe { &*copy }.to_bytes().ends_with(b"/");
    unsafe { drop(Box::from_raw(copy)) };
    slash
}

fn main() {
    assert!(ends_with_slash(black_box(c"usr/")));
}
