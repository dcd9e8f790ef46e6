use std::mem;
use std::mem::ManuallyDrop;
use std::sync::Arc;

pub struct Handle<T> {
    raw: *const T,
}
impl<T> Handle<T> {
    pub fn new(a: Arc<T>) -> Self {
        let raw = Arc::as_ptr(&a);
        mem::forget(a);
        Handle { raw }
    }
    pub fn share(a: &Arc<T>) -> Self {
        mem::forget(a.clone());
        Handle { raw: &**a }
    }
    fn with<R>(&self, f: impl FnOnce(&Arc<T>) -> R) -> R {
        f(&ManuallyDrop::new(unsafe { Arc::from_raw(self.raw) }))
    }
    pub fn count(&self) -> usize {
        self.with(Arc::strong_count)
    }
    pub fn make_mut(&mut self) -> &mut T
    where
        T: Clone,
    {
        unsafe {
            let mut a = ManuallyDrop::new(Arc::from_raw(self.raw));
            let p: *mut T = Arc::make_mut(&mut a);
            self.raw = p;
            &mut *p
        }
    }
}
impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        self.with(|a| mem::forget(a.clone()));
        Handle { raw: self.raw }
    }
}
impl<T> Drop for Handle<T> {
    fn drop(&mut self) {
        unsafe { Arc::from_raw(self.raw) };
    }
}
fn main() {
    let a = Arc::new(vec![1]);
    let s = Handle::share(&a);
    let mut h = Handle::new(a);
    h.clone().count();
    h.make_mut().push(2);
    drop(s);
}
