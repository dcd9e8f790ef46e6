use std::ffi::{c_int, c_void};
use std::hint::black_box;

type Compare = unsafe extern "C" fn(*const c_void, *const c_void) -> c_int;

extern "C" {
    fn qsort(base: *mut c_void, count: usize, size: usize, compare: Compare);
}

unsafe extern "C" fn ascending(left: *const c_void, right: *const c_void) -> c_int {
    (*left.cast::<i32>()).cmp(&*right.cast::<i32>()) as c_int
}

fn smallest(values: [i32; 4]) -> i32 {
    let sorted = Box::into_raw(Box::new(values)); //~ orphan-object
    unsafe { qsort(sorted.cast(), 4, 4, ascending) };
    let [smallest, ..] = unsafe { *sorted };
    smallest
}

fn main() {
    assert_eq!(smallest(black_box([4, 2, 9, 3])), 2);
}
