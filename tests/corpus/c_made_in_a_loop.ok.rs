use std::ffi::c_int;
use std::ptr::null_mut;

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_open(size: c_int, out: *mut *mut RawThing) -> c_int;
    fn thing_free(thing: *mut RawThing);
    fn thing_resize(thing: *mut RawThing, size: c_int) -> c_int;
}

pub fn count_fitting(sizes: &[c_int]) -> usize {
    let mut fitting = 0;
    for &size in sizes {
        let mut raw = null_mut();
        if unsafe { thing_open(1, &mut raw) } < 0 {
            break;
        }
        let fits = unsafe { thing_resize(raw, size) } == 0;
        unsafe { thing_free(raw) };
        fitting += usize::from(fits);
    }
    fitting
}

fn main() {
    assert_eq!(count_fitting(&[-1, -2, 1]), 1);
}
