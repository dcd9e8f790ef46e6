use std::ffi::{c_char, c_int};
use std::hint::black_box;
use std::mem;

extern "C" {
    fn gethostname(name: *mut c_char, len: usize) -> c_int;
}

fn host_name(len: usize) -> Option<Vec<u8>> {
    let mut buffer = vec![0u8; len];
    let (data, capacity) = (buffer.as_mut_ptr(), buffer.capacity());
    mem::forget(buffer); //~ orphan-object
    let status = unsafe { gethostname(data.cast(), len) };
    if status != 0 {
        return None;
    }
    let buffer = unsafe { Vec::from_raw_parts(data, len, capacity) };
    Some(buffer)
}

fn main() {
    assert!(host_name(black_box(256)).is_some());
    assert!(host_name(black_box(1)).is_none());
}
