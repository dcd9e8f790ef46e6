use std::ffi::{c_char, CStr, CString};
use std::hint::black_box;

fn total_len(names: Vec<CString>) -> usize {
    let raw: Vec<*mut c_char> = names.into_iter().map(CString::into_raw).collect();
    let total = raw.iter().map(|&name| unsafe { CStr::from_ptr(name) }.count_bytes()).sum();
    for name in raw {
        unsafe { drop(CString::from_raw(name)) };
    }
    total
}

fn main() {
    assert_eq!(total_len(black_box(vec![c"ab".into(), c"c".into()])), 3);
}
