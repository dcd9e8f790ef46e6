use std::ffi::c_char;
use std::ffi::CString;
use std::hint::black_box;
use std::ptr;

fn call(words: Vec<CString>) -> usize {
    let argv: Vec<*mut c_char> =
        words.into_iter().map(CString::into_raw).chain(std::iter::once(ptr::null_mut())).collect();
    let mut total = 0;
    for &word in argv.iter().take_while(|word| !word.is_null()) {
        total += unsafe { CString::from_raw(word) }.count_bytes();
    }
    total
}
fn main() {
    black_box(call(vec![black_box(c"a").into()]));
}
