use std::ffi::{c_char, c_void};
use std::ptr::null_mut;

extern "C" {
    fn tmpfile() -> *mut c_void;
    fn getline(line: *mut *mut c_char, size: *mut usize, file: *mut c_void) -> isize;
    fn fclose(file: *mut c_void) -> i32;
    fn free(memory: *mut c_void);
}

unsafe fn next_length(file: *mut c_void) -> Option<isize> {
    let (mut line, mut size) = (null_mut(), 0);
    let length = getline(&mut line, &mut size, file); //~ orphan-object
    if length < 0 {
        return None;
    }
    free(line.cast());
    Some(length)
}

fn main() {
    unsafe {
        let file = tmpfile();
        for _ in 0..3 {
            next_length(file);
        }
        fclose(file);
    }
}
