use std::ffi::{c_char, CString};
use std::hint::black_box;
use std::ptr;

#[no_mangle]
pub extern "C" fn names_list() -> *mut *mut c_char {
    let mut names: Vec<*mut c_char> =
        [c"left", c"right"].iter().map(|&name| CString::from(name).into_raw()).collect();
    names.push(ptr::null_mut());
    Box::into_raw(names.into_boxed_slice()).cast()
}

#[no_mangle]
pub unsafe extern "C" fn names_free(names: *mut *mut c_char) {
    let mut count = 0;
    while !(*names.add(count)).is_null() {
        drop(CString::from_raw(*names.add(count)));
        count += 1;
    }
    drop(Box::from_raw(ptr::slice_from_raw_parts_mut(names, count + 1)));
}

fn main() {
    unsafe { names_free(black_box(names_list())) };
}
