use std::ffi::{c_char, c_int, c_void, CStr};
use std::ptr::null_mut;

extern "C" {
    fn fmemopen(text: *const c_char, size: usize, mode: *const c_char) -> *mut c_void;
    fn getline(line: *mut *mut c_char, size: *mut usize, file: *mut c_void) -> isize;
    fn fclose(file: *mut c_void) -> c_int;
    fn free(memory: *mut c_void);
}

pub fn count_lines(text: &CStr) -> usize {
    let (mut line, mut size, mut lines) = (null_mut(), 0, 0);
    unsafe {
        let file = fmemopen(text.as_ptr(), text.to_bytes().len(), c"r".as_ptr());
        while getline(&mut line, &mut size, file) > 0 { //~ orphan-object
            lines += 1;
        }
        fclose(file);
    }
    lines
}

fn main() {
    for _ in 0..3 {
        assert_eq!(count_lines(c"a\nb\n"), 2);
    }
}
