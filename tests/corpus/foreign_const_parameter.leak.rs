use std::ffi::c_int;
use std::hint::black_box;

#[repr(C)]
struct Options {
    retries: c_int,
}

/// Stands for a C library that reads its argument.
mod library {
    use super::*;
    #[no_mangle]
    unsafe extern "C" fn client_configure(options: *const Options) -> c_int {
        (*options).retries
    }
}

extern "C" {
    fn client_configure(options: *const Options) -> c_int;
}

fn configure(retries: c_int) -> c_int {
    let options = Box::into_raw(Box::new(Options { retries })); //~ orphan-object
    let status = unsafe { client_configure(options) };
    status
}

fn main() {
    assert_eq!(configure(black_box(3)), 3);
}
