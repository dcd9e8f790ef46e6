use std::ffi::CString;
use std::hint::black_box;

fn both(first: &str, second: &str) -> Option<usize> {
    let first = CString::new(first).ok()?.into_raw();
    let Ok(second) = CString::new(second) else {
        unsafe { drop(CString::from_raw(first)) };
        return None;
    };
    let second = second.into_raw();
    let (first, second) = unsafe { (CString::from_raw(first), CString::from_raw(second)) };
    Some(first.count_bytes() + second.count_bytes())
}

fn main() {
    assert_eq!(both(black_box("a"), "b"), Some(2));
    assert_eq!(both(black_box("a"), "\0"), None);
}
