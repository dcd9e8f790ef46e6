use std::ffi::c_void;
use std::mem;
use std::mem::MaybeUninit;

extern "C" {
    fn memcpy(d: *mut c_void, s: *const c_void, n: usize) -> *mut c_void;
}
pub unsafe fn store(to: *mut String, v: String) {
    memcpy(to.cast(), (&raw const v).cast(), mem::size_of::<String>());
    mem::forget(v)
}
fn main() {
    let mut s = MaybeUninit::uninit();
    unsafe {
        store(s.as_mut_ptr(), "a".into());
        s.assume_init()
    };
}
