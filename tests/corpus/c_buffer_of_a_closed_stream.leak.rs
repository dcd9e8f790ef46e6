#![allow(dead_code)]
use std::ffi::{c_char, c_int, c_void, CStr};
use std::ptr::null_mut;

extern "C" {
    fn open_memstream(buffer: *mut *mut c_char, size: *mut usize) -> *mut c_void;
    fn fputc(byte: c_int, stream: *mut c_void) -> c_int;
    fn fclose(stream: *mut c_void) -> c_int;
    fn free(memory: *mut c_void);
}

pub fn render(byte: u8) -> Option<String> {
    let (mut buffer, mut size) = (null_mut(), 0);
    let stream = unsafe { open_memstream(&mut buffer, &mut size) }; //~ orphan-object
    if stream.is_null() {
        return None;
    }
    unsafe {
        fputc(byte.into(), stream);
        fclose(stream);
    }
    let text = unsafe { CStr::from_ptr(buffer) }.to_string_lossy().into_owned();
    Some(text)
}

fn main() {
    for byte in b"abc" {
        render(*byte);
    }
}
