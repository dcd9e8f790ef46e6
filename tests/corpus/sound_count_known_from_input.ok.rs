use std::ffi::c_char;
use std::ffi::c_int;
use std::ffi::CStr;
use std::ffi::CString;
use std::hint::black_box;
use std::ptr;

pub unsafe fn free_strings(p: *const *mut c_char, n: c_int) {
    let mut i = 0;
    while i < n {
        drop(CString::from_raw(*p.offset(i as isize)));
        i += 1;
    }
}
pub fn call(args: &[&CStr]) {
    let argc = args.len() as c_int;
    let argv: Vec<_> = args.iter().map(|a| CString::from(*a).into_raw()).collect();
    black_box(&argv);
    unsafe { free_strings(argv.as_ptr(), argc) }
}
pub fn call_unless_empty(args: &[&CStr]) {
    let mut argv = Vec::new();
    for a in args {
        argv.push(CString::from(*a).into_raw());
    }
    if args.is_empty() {
        return;
    }
    for p in argv {
        drop(unsafe { CString::from_raw(p) });
    }
}
pub fn call_zipped(args: &[&CStr]) {
    let argv: Vec<_> = args.iter().map(|a| CString::from(*a).into_raw()).collect();
    for (a, p) in args.iter().zip(argv) {
        black_box(**a == *unsafe { CString::from_raw(p) });
    }
}
pub fn call_taken(args: &[&CStr]) {
    let mut argv: Vec<_> = args.iter().map(|a| CString::from(*a).into_raw()).collect();
    argv.push(ptr::null_mut());
    for &p in argv.iter().take(args.len()) {
        drop(unsafe { CString::from_raw(p) });
    }
}
fn main() {
    for a in [&[][..], &[c"a", c"b"]] {
        call(a);
        call_unless_empty(a);
        call_zipped(a);
        call_taken(a);
    }
}
