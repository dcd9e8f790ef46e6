use std::ffi::c_char;
use std::ffi::CStr;
use std::hint::black_box;
use std::ptr;

fn launch(words: &[&CStr]) -> usize {
    let mut argv: Vec<*mut c_char> = words.iter().map(|&word| word.to_owned().into_raw()).collect(); //~ orphan-object
    argv.push(ptr::null_mut());
    let mut cursor = argv.as_ptr();
    let mut total = 0;
    unsafe {
        while !(*cursor).is_null() {
            total += CStr::from_ptr(*cursor).count_bytes();
            cursor = cursor.add(1);
        }
    }
    total
}
fn main() {
    black_box(launch(black_box(&[c"a", c"b"])));
}
