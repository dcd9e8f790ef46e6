use std::ffi::CStr;
use std::ffi::CString;
use std::hint::black_box;

fn spawn(arguments: &[&CStr], variables: &[&CStr]) -> usize {
    let argv: Vec<_> = arguments.iter().map(|&text| CString::from(text).into_raw()).collect();
    let envp: Vec<_> = variables.iter().map(|&text| CString::from(text).into_raw()).collect();
    let count = argv.len() + envp.len();
    for text in argv.iter().chain(&envp).copied() {
        drop(unsafe { CString::from_raw(text) });
    }
    count
}
fn main() {
    black_box(spawn(black_box(&[c"a"]), black_box(&[c"b"])));
}
