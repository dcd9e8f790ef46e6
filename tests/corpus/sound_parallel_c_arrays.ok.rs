use std::ffi::c_char;
use std::ffi::c_int;
use std::ffi::CString;
use std::hint::black_box;
use std::ptr;
use std::ptr::NonNull;

extern "C" {
    fn strcmp(a: *const c_char, b: *const c_char) -> c_int;
}
pub fn matches(pairs: &[(&str, &str)]) -> usize {
    let (keys, values): (Vec<_>, Vec<_>) =
        pairs.iter().map(|(k, v)| (CString::new(*k).unwrap().into_raw(), CString::new(*v).unwrap().into_raw())).unzip();
    let n = keys.iter().zip(&values).filter(|(k, v)| unsafe { strcmp(**k, **v) } == 0).count();
    for (k, v) in keys.into_iter().zip(values) {
        unsafe { drop((CString::from_raw(k), CString::from_raw(v))) }
    }
    n
}
pub fn by_index(words: Vec<CString>) {
    let n = words.len();
    let raw: Vec<_> = words.into_iter().map(CString::into_raw).chain([ptr::null_mut()]).collect();
    for i in 0..n {
        drop(unsafe { CString::from_raw(raw[i]) });
    }
}
pub fn until_null(words: Vec<CString>) {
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
pub fn pop_null(words: Vec<CString>) {
    let mut raw: Vec<_> = words.into_iter().map(CString::into_raw).collect();
    raw.push(ptr::null_mut());
    black_box(raw.as_ptr());
    raw.pop();
    let _back: Vec<_> = raw.into_iter().map(|p| unsafe { CString::from_raw(p) }).collect();
}
pub fn optional(word: Option<CString>) {
    let p = word.map_or(ptr::null_mut(), CString::into_raw);
    black_box(p);
    NonNull::new(p).map(|p| unsafe { CString::from_raw(p.as_ptr()) });
}
fn main() {
    matches(&[("a", "a"), ("b", "c")]);
    let w = || vec![c"a".to_owned(), c"b".to_owned()];
    by_index(w());
    until_null(w());
    pop_null(w());
    optional(w().pop());
}
