// Obvious repair: turn `forget` into `drop`. Harm: the C stream goes on writing into the freed buffer.
use std::ffi::{c_char, c_void};
extern "C" {
    fn fmemopen(memory: *mut c_void, size: usize, mode: *const c_char) -> *mut c_void;
    fn setvbuf(stream: *mut c_void, buffer: *mut u8, mode: i32, size: usize) -> i32;
    fn fputs(text: *const c_char, stream: *mut c_void) -> i32;
    fn fclose(stream: *mut c_void) -> i32;
}
unsafe fn enlarge(stream: *mut c_void) {
    let mut buffer = vec![0u8; 4096];
    setvbuf(stream, buffer.as_mut_ptr(), 0, buffer.len());
    std::mem::forget(buffer); //~ orphan-object
}
fn main() {
    unsafe {
        let stream = fmemopen(std::ptr::null_mut(), 64, c"w+".as_ptr());
        enlarge(stream);
        fputs(c"first".as_ptr(), stream);
        fputs(c"second".as_ptr(), stream);
        fclose(stream);
    }
}
