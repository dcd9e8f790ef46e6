use std::hint::black_box;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

struct Channel {
    closed: AtomicBool,
    text: String,
}
pub struct Sender(*mut Channel);
pub struct Receiver(*mut Channel);
pub fn channel(text: String) -> (Sender, Receiver) {
    let shared = Box::into_raw(Box::new(Channel { closed: AtomicBool::new(false), text })); //~ proxy-type
    (Sender(shared), Receiver(shared))
}
impl Drop for Sender {
    fn drop(&mut self) {
        unsafe { &*self.0 }.closed.store(true, SeqCst);
    }
}
impl Drop for Receiver {
    fn drop(&mut self) {
        if unsafe { &*self.0 }.closed.swap(true, SeqCst) {
            unsafe { drop(Box::from_raw(self.0)) };
        }
    }
}
fn main() {
    let (sender, receiver) = channel(black_box("a").into());
    drop(receiver);
    drop(sender);
}
