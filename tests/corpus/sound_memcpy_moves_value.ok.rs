use std::ffi::c_void;
use std::mem;
use std::mem::MaybeUninit;
use std::slice;

extern "C" {
    fn memcpy(d: *mut c_void, s: *const c_void, n: usize) -> *mut c_void;
    fn malloc(n: usize) -> *mut c_void;
    fn free(p: *mut c_void);
}
pub struct CBox<T>(*mut T);
impl<T> CBox<T> {
    pub fn new(v: T) -> Option<Self> {
        unsafe {
            let p = malloc(mem::size_of::<T>());
            if p.is_null() {
                return None;
            }
            memcpy(p, (&raw const v).cast(), mem::size_of::<T>());
            mem::forget(v);
            Some(CBox(p.cast()))
        }
    }
    pub fn into_inner(self) -> T {
        unsafe {
            let v = self.0.read();
            free(self.0.cast());
            mem::forget(self);
            v
        }
    }
}
impl<T> Drop for CBox<T> {
    fn drop(&mut self) {
        unsafe {
            self.0.drop_in_place();
            free(self.0.cast())
        }
    }
}
pub fn bytewise<T>(v: T) -> T {
    let mut out = MaybeUninit::<T>::uninit();
    unsafe {
        let n = mem::size_of::<T>();
        slice::from_raw_parts_mut(out.as_mut_ptr().cast::<MaybeUninit<u8>>(), n)
            .copy_from_slice(slice::from_raw_parts((&raw const v).cast(), n));
        mem::forget(v);
        out.assume_init()
    }
}
fn main() {
    CBox::new(vec![1]).unwrap().into_inner();
    CBox::new(bytewise(vec![2]));
}
