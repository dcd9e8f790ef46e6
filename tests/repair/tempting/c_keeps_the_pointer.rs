use std::ffi::{c_char, c_int, CStr, CString};
extern "C" {
    fn putenv(entry: *mut c_char) -> c_int;
    fn getenv(name: *const c_char) -> *const c_char;
}
fn export(entry: &str, enabled: bool) {
    let entry = CString::new(entry).unwrap().into_raw(); //~ orphan-object
    if enabled {
        unsafe { putenv(entry) };
    }
}
fn main() {
    export("A=1", false);
    export("B=2", true);
    println!("{:?}", unsafe { CStr::from_ptr(getenv(c"B".as_ptr())) });
}
