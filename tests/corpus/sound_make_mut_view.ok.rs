use std::mem::ManuallyDrop;
use std::sync::Arc;

pub struct Handle(*const String);
impl Handle {
    pub fn new(a: Arc<String>) -> Self {
        Handle(Arc::into_raw(a))
    }
    pub fn unshare(&mut self) {
        let mut a = ManuallyDrop::new(unsafe { Arc::from_raw(self.0) });
        self.0 = Arc::make_mut(&mut a);
    }
}
impl Drop for Handle {
    fn drop(&mut self) {
        unsafe { Arc::from_raw(self.0) };
    }
}
fn main() {
    Handle::new(Arc::default()).unshare();
}
