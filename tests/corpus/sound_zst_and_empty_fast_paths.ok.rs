use std::ptr;
use std::ptr::NonNull;

pub struct Fixed<T> {
    start: NonNull<T>,
    len: usize,
}
impl<T> From<Vec<T>> for Fixed<T> {
    fn from(v: Vec<T>) -> Self {
        let len = v.len();
        Fixed { start: NonNull::from(Box::leak(v.into_boxed_slice())).cast(), len }
    }
}
impl<T> Drop for Fixed<T> {
    fn drop(&mut self) {
        if self.len == 0 {
            return;
        }
        unsafe { drop(Box::from_raw(ptr::slice_from_raw_parts_mut(self.start.as_ptr(), self.len))) }
    }
}
pub fn export(v: Vec<u8>) -> (*mut u8, usize) {
    let b = v.into_boxed_slice();
    let len = b.len();
    let p = Box::into_raw(b).cast::<u8>();
    if len == 0 {
        (ptr::null_mut(), 0)
    } else {
        (p, len)
    }
}
pub unsafe fn import(p: *mut u8, len: usize) -> Vec<u8> {
    if p.is_null() {
        Vec::new()
    } else {
        Vec::from_raw_parts(p, len, len)
    }
}
fn main() {
    let _ = Fixed::from(vec!["a".to_string()]);
    let _ = Fixed::<u8>::from(vec![]);
    for v in [vec![], vec![1]] {
        let (p, n) = export(v);
        unsafe { import(p, n) };
    }
}
