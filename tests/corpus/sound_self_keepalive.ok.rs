use std::mem;
use std::rc::Rc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::Arc;

pub struct Operation {
    name: String,
    pending: AtomicBool,
}
impl Operation {
    pub fn start(self: &Arc<Self>) {
        if !self.pending.swap(true, SeqCst) {
            mem::forget(self.clone());
        }
    }
    pub fn complete(self: &Arc<Self>) {
        if self.pending.swap(false, SeqCst) {
            unsafe { Arc::decrement_strong_count(Arc::as_ptr(self)) }
        }
    }
}
pub struct Pinned<T>(*const T);
impl<T> Pinned<T> {
    pub fn new(r: &Rc<T>) -> Self {
        let p = Rc::as_ptr(r);
        unsafe { Rc::increment_strong_count(p) };
        Pinned(p)
    }
    pub fn pair(r: Rc<T>) -> (Self, Self) {
        let p = Rc::into_raw(r.clone());
        let _ = Rc::into_raw(r);
        (Pinned(p), Pinned(p))
    }
}
impl<T> Drop for Pinned<T> {
    fn drop(&mut self) {
        unsafe { Rc::decrement_strong_count(self.0) }
    }
}
fn main() {
    let op = Arc::new(Operation { name: "a".into(), pending: false.into() });
    op.start();
    op.start();
    op.complete();
    let r = Rc::new(1);
    Pinned::new(&r);
    Pinned::pair(r);
}
