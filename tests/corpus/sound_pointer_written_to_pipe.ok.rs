use std::ffi::c_int;
use std::ffi::c_void;
use std::ptr;

extern "C" {
    fn pipe(fds: *mut c_int) -> c_int;
    fn write(fd: c_int, p: *const c_void, n: usize) -> isize;
    fn read(fd: c_int, p: *mut c_void, n: usize) -> isize;
}
pub fn post(fd: c_int, b: Box<u8>) {
    let p = Box::into_raw(b);
    unsafe {
        if write(fd, (&raw const p).cast(), 8) != 8 {
            drop(Box::from_raw(p))
        }
    }
}
fn main() {
    let (mut f, mut p) = ([0; 2], ptr::null_mut::<u8>());
    unsafe {
        pipe(f.as_mut_ptr());
        post(f[1], Box::new(1));
        read(f[0], (&raw mut p).cast(), 8);
        drop(Box::from_raw(p));
    }
}
