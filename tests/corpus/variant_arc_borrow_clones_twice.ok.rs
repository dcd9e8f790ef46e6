use std::hint::black_box;
use std::mem::ManuallyDrop;
use std::sync::Arc;

pub struct Handle<T>(*const T);
impl<T> Handle<T> {
    pub fn new(value: T) -> Self {
        Handle(Arc::into_raw(Arc::new(value)))
    }
    pub fn share(&self) -> Arc<T> {
        let borrowed = ManuallyDrop::new(unsafe { Arc::from_raw(self.0) });
        Arc::clone(&borrowed)
    }
}
impl<T> Drop for Handle<T> {
    fn drop(&mut self) {
        unsafe { Arc::decrement_strong_count(self.0) }
    }
}
fn main() {
    black_box(Handle::new(1u8).share());
}
