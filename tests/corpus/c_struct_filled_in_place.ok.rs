use std::ffi::{c_char, c_int, c_void, CStr};
use std::mem::MaybeUninit;
use std::ptr::null_mut;

#[repr(C)]
struct Regex([usize; 16]);

extern "C" {
    fn regcomp(regex: *mut Regex, pattern: *const c_char, flags: c_int) -> c_int;
    fn regexec(regex: *const Regex, text: *const c_char, count: usize, groups: *mut c_void, flags: c_int) -> c_int;
    fn regfree(regex: *mut Regex);
}

pub fn position(pattern: &CStr, lines: &[&CStr]) -> Option<usize> {
    let mut regex = MaybeUninit::uninit();
    if unsafe { regcomp(regex.as_mut_ptr(), pattern.as_ptr(), 0) } != 0 {
        return None;
    }
    let mut regex = unsafe { regex.assume_init() };
    for (number, line) in lines.iter().enumerate() {
        if unsafe { regexec(&regex, line.as_ptr(), 0, null_mut(), 0) } == 0 {
            unsafe { regfree(&mut regex) };
            return Some(number);
        }
    }
    unsafe { regfree(&mut regex) };
    None
}

fn main() {
    for pattern in [b"a\0", b"b\0", b"[\0", b"c\0"] {
        let text = |bytes| CStr::from_bytes_with_nul(bytes).unwrap();
        position(text(pattern), &[text(b"ab\0")]);
    }
}
