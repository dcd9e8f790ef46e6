use std::ffi::CString;
use std::hint::black_box;
use std::ptr;

fn run(arguments: &[&str]) -> usize {
    let mut argv = vec![CString::from(c"tool").into_raw()];
    for argument in arguments {
        argv.push(CString::new(*argument).unwrap().into_raw());
    }
    argv.push(ptr::null_mut());
    let count = argv.len();
    for &argument in argv.iter().filter(|argument| !argument.is_null()) {
        drop(unsafe { CString::from_raw(argument) });
    }
    count
}
fn main() {
    black_box(run(black_box(&["-v"])));
}
