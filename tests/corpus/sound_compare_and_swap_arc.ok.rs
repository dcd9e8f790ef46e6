use std::mem;
use std::ptr;
use std::ptr::NonNull;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::Arc;

pub struct Swap<T>(AtomicPtr<T>);
impl<T> Swap<T> {
    pub fn new(a: Arc<T>) -> Self {
        Swap(AtomicPtr::new(Arc::into_raw(a).cast_mut()))
    }
    pub fn replace_if(&self, expected: &Arc<T>, new: Arc<T>) -> Result<Arc<T>, Arc<T>> {
        match self.0.compare_exchange(Arc::as_ptr(expected).cast_mut(), Arc::as_ptr(&new).cast_mut(), SeqCst, SeqCst) {
            Ok(old) => {
                mem::forget(new);
                Ok(unsafe { Arc::from_raw(old) })
            }
            Err(_) => Err(new),
        }
    }
    pub fn store(&mut self, new: Arc<T>) {
        let p = Arc::into_raw(new).cast_mut();
        let old = *self.0.get_mut();
        if old == p {
            unsafe { Arc::decrement_strong_count(old) };
            return;
        }
        *self.0.get_mut() = p;
        drop(unsafe { Arc::from_raw(old) })
    }
}
impl<T> Drop for Swap<T> {
    fn drop(&mut self) {
        drop(unsafe { Arc::from_raw(self.0.load(SeqCst)) })
    }
}
pub struct Once1<T>(AtomicPtr<T>);
impl<T> Once1<T> {
    pub fn set(&self, mut b: Box<T>) -> Option<Box<T>> {
        if self.0.compare_exchange(ptr::null_mut(), &mut *b, SeqCst, SeqCst).is_err() {
            return Some(b);
        }
        Box::leak(b);
        None
    }
}
impl<T> Drop for Once1<T> {
    fn drop(&mut self) {
        if let Some(p) = NonNull::new(*self.0.get_mut()) {
            drop(unsafe { Box::from_raw(p.as_ptr()) })
        }
    }
}
fn main() {
    let a = Arc::new(1);
    let mut s = Swap::new(a.clone());
    s.store(a.clone());
    let _ = s.replace_if(&a, Arc::new(2));
    let _ = s.replace_if(&a, Arc::new(3));
    let o = Once1(AtomicPtr::default());
    o.set(Box::new(1));
    o.set(Box::new(2));
}
