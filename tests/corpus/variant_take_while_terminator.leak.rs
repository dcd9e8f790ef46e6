use std::ffi::c_char;
use std::ffi::CStr;
use std::ffi::CString;
use std::hint::black_box;
use std::ptr;

fn call(words: Vec<CString>) -> usize {
    let argv: Vec<*mut c_char> =
        words.into_iter().map(CString::into_raw).chain(std::iter::once(ptr::null_mut())).collect(); //~ orphan-object
    let mut total = 0;
    for &word in argv.iter().take_while(|word| !word.is_null()) {
        total += unsafe { CStr::from_ptr(word) }.count_bytes();
    }
    total
}
fn main() {
    black_box(call(vec![black_box(c"a").into()]));
}
