use std::ffi::{c_int, c_void};
use std::hint::black_box;

extern "C" {
    fn memset(target: *mut c_void, byte: c_int, len: usize) -> *mut c_void;
}

fn filled_with(byte: u8) -> u32 {
    let word = Box::into_raw(Box::new(0u32)); //~ orphan-object
    unsafe { memset(word.cast(), c_int::from(byte), 4) };
    unsafe { *word }
}

fn main() {
    assert_eq!(filled_with(black_box(0xff)), u32::MAX);
}
