use std::ffi::CString;
use std::ptr;

pub fn round(words: Vec<CString>) {
    let mut raw: Vec<_> = words.into_iter().map(CString::into_raw).collect();
    raw.push(ptr::null_mut());
    let mut p = raw.as_ptr();
    unsafe {
        while !(*p).is_null() {
            drop(CString::from_raw(*p));
            p = p.add(1);
        }
    }
}
fn main() {
    round(vec![c"a".into()]);
}
