use std::ffi::{c_char, CStr, CString};
mod library {
    use super::*;
    pub static mut NAME: *const c_char = std::ptr::null();
    #[no_mangle]
    unsafe extern "C" fn set_name(name: *const c_char) {
        NAME = name;
    }
}
extern "C" {
    fn set_name(name: *const c_char);
}
fn rename(name: &str) {
    let name = CString::new(name).unwrap().into_raw(); //~ orphan-object
    unsafe { set_name(name) };
}
fn main() {
    rename("a");
    rename("b");
    println!("{:?}", unsafe { CStr::from_ptr(library::NAME) });
}
