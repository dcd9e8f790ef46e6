use std::ffi::c_void;
use std::ffi::CString;
use std::marker::PhantomData;
use std::mem;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::Arc;

pub trait Foreign: Sized {
    fn into_foreign(self) -> *mut c_void;
    unsafe fn from_foreign(p: *mut c_void) -> Self;
    unsafe fn peek<R>(p: *mut c_void, f: impl FnOnce(&Self) -> R) -> R {
        let this = Self::from_foreign(p);
        let r = f(&this);
        mem::forget(this);
        r
    }
    unsafe fn duplicate(p: *mut c_void) -> Self
    where
        Self: Clone,
    {
        let this = Self::from_foreign(p);
        let copy = this.clone();
        this.into_foreign();
        copy
    }
}
impl<T> Foreign for Arc<T> {
    fn into_foreign(self) -> *mut c_void {
        Arc::into_raw(self) as _
    }
    unsafe fn from_foreign(p: *mut c_void) -> Self {
        Arc::from_raw(p.cast())
    }
}
impl Foreign for CString {
    fn into_foreign(self) -> *mut c_void {
        self.into_raw().cast()
    }
    unsafe fn from_foreign(p: *mut c_void) -> Self {
        CString::from_raw(p.cast())
    }
}
pub struct Slot<F: Foreign>(AtomicPtr<c_void>, PhantomData<F>);
impl<F: Foreign> Slot<F> {
    pub fn new(f: F) -> Self {
        Slot(AtomicPtr::new(f.into_foreign()), PhantomData)
    }
    pub fn get(&self) -> F
    where
        F: Clone,
    {
        unsafe { F::duplicate(self.0.load(SeqCst)) }
    }
}
impl<F: Foreign> Drop for Slot<F> {
    fn drop(&mut self) {
        unsafe { F::from_foreign(*self.0.get_mut()) };
    }
}
fn main() {
    let s = Slot::new(Arc::new(1));
    s.get();
    unsafe { Arc::<i32>::peek(s.0.load(SeqCst), |a| **a) };
    Slot::new(c"a".to_owned()).get();
}
