use std::mem;
use std::mem::ManuallyDrop;
use std::sync::Arc;

pub struct Handle(*const String);
impl Handle {
    fn with(&self, f: impl FnOnce(&Arc<String>)) {
        f(&ManuallyDrop::new(unsafe { Arc::from_raw(self.0) }))
    }
}
impl Clone for Handle {
    fn clone(&self) -> Self {
        self.with(|a| mem::forget(a.clone()));
        Handle(self.0)
    }
}
impl Drop for Handle {
    fn drop(&mut self) {
        unsafe { Arc::from_raw(self.0) };
    }
}
fn main() {
    let _ = Handle(Arc::into_raw(Arc::default())).clone();
}
