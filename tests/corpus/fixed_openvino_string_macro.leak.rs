use std::ffi::{c_char, c_int, CString};
use std::hint::black_box;

extern "C" {
    fn strcmp(left: *const c_char, right: *const c_char) -> c_int;
}

macro_rules! c_string {
    ($text:expr) => {
        CString::new($text).unwrap_or_default().into_raw()
    };
}

fn is_cpu(device: &str) -> bool {
    let device = c_string!(device); //~ orphan-object
    unsafe { strcmp(device, c"CPU".as_ptr()) == 0 }
}

fn main() {
    assert!(is_cpu(black_box("CPU")));
}
