use std::ffi::c_int;
use std::hint::black_box;
use std::ptr;

#[repr(C)]
pub struct Failure {
    message: *const u8,
    len: usize,
    code: c_int,
}

unsafe fn report(out: *mut Failure, code: c_int) {
    let message = format!("failed with {code}").into_boxed_str();
    (*out).len = message.len();
    (*out).message = Box::into_raw(message) as *const u8;
    (*out).code = code;
}

#[no_mangle]
pub unsafe extern "C" fn failure_clear(failure: *mut Failure) {
    if !(*failure).message.is_null() {
        drop(Box::from_raw(ptr::slice_from_raw_parts_mut((*failure).message.cast_mut(), (*failure).len)));
        (*failure).message = ptr::null();
    }
}

fn status_of(code: c_int) -> c_int {
    let mut failure = Failure { message: ptr::null(), len: 0, code: 0 };
    unsafe { report(&mut failure, code) }; //~ orphan-object
    failure.code
}

fn main() {
    assert_eq!(status_of(black_box(4)), 4);
}
