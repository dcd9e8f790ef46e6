use std::ffi::{c_char, c_int, CStr, CString};
extern "C" {
    fn strchr(text: *const c_char, byte: c_int) -> *const c_char;
}
fn suffix(name: &str) -> *const c_char {
    let name = CString::new(name).unwrap().into_raw(); //~ orphan-object
    unsafe { strchr(name, 46) }
}
fn main() {
    println!("{:?}", unsafe { CStr::from_ptr(suffix("a.rs")) });
}
