use std::ffi::c_char;
use std::ffi::CStr;
use std::hint::black_box;
use std::mem;

extern "C" {
    fn getcwd(buffer: *mut c_char, size: usize) -> *mut c_char;
}
fn directory(size: usize) -> std::io::Result<usize> {
    let mut buffer = Vec::<u8>::with_capacity(size);
    let (start, capacity) = (buffer.as_mut_ptr(), buffer.capacity());
    mem::forget(buffer); //~ orphan-object
    let result = unsafe { getcwd(start.cast(), capacity) };
    if result.is_null() {
        return Err(std::io::Error::last_os_error());
    }
    let len = unsafe { CStr::from_ptr(result) }.count_bytes();
    Ok(unsafe { Vec::from_raw_parts(result.cast::<u8>(), len, capacity) }.len())
}
fn main() {
    black_box(directory(black_box(1)).is_ok());
    black_box(directory(512).is_ok());
}
