use std::hint::black_box;
use std::ptr::NonNull;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::SeqCst;

pub struct Latest(AtomicPtr<u64>);
impl Latest {
    pub fn publish(&self, value: u64) {
        let fresh = Box::into_raw(Box::new(value)); //~ overwrite
        let _ = self.0.fetch_update(SeqCst, SeqCst, |_| Some(fresh));
    }
}
impl Drop for Latest {
    fn drop(&mut self) {
        if let Some(last) = NonNull::new(*self.0.get_mut()) {
            unsafe { drop(Box::from_raw(last.as_ptr())) };
        }
    }
}
fn main() {
    let latest = Latest(AtomicPtr::default());
    latest.publish(black_box(1));
    latest.publish(2);
}
