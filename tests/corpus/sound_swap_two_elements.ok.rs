use std::ptr;

pub unsafe fn rows(t: *mut *mut u8, n: usize) {
    for i in 0..n {
        *t.add(i) = Box::into_raw(Box::new(0));
    }
    ptr::swap(t, t.add(n - 1));
    for i in 0..n {
        drop(Box::from_raw(*t.add(i)));
    }
}
fn main() {
    let mut t = vec![ptr::null_mut(); 3];
    unsafe { rows(t.as_mut_ptr(), 3) }
}
