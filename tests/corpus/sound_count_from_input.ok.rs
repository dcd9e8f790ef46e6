use std::ffi::c_int;

unsafe fn free_all(p: *const *mut u8, n: c_int) {
    let mut i = 0;
    while i < n {
        drop(Box::from_raw(*p.offset(i as isize)));
        i += 1;
    }
}
pub fn call(args: &[u8]) {
    let argv: Vec<_> = args.iter().map(|&a| Box::into_raw(Box::new(a))).collect();
    unsafe { free_all(argv.as_ptr(), args.len() as c_int) }
}
fn main() {
    call(&[1, 2]);
}
