use std::ffi::c_void;
use std::hint::black_box;

extern "C" {
    fn memcpy(to: *mut c_void, from: *const c_void, len: usize) -> *mut c_void;
}
fn copy_of(bytes: &[u8; 16]) -> [u8; 16] {
    let block = Box::into_raw(Box::new([0u8; 16])); //~ orphan-object
    let filled = unsafe { memcpy(block.cast(), bytes.as_ptr().cast(), 16) }.cast::<[u8; 16]>();
    unsafe { *filled }
}
fn main() {
    black_box(copy_of(black_box(&[1; 16])));
}
