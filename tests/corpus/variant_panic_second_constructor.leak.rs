use std::panic;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

pub struct Pair<T> {
    left: *mut T,
    right: *mut T,
}
impl<T: Default> Pair<T> {
    pub fn new() -> Self {
        let left = Box::into_raw(Box::new(T::default())); //~ panic-path
        Pair { left, right: Box::into_raw(Box::new(T::default())) }
    }
}
impl<T> Drop for Pair<T> {
    fn drop(&mut self) {
        let _owners = unsafe { (Box::from_raw(self.left), Box::from_raw(self.right)) };
    }
}
static MADE: AtomicUsize = AtomicUsize::new(0);
struct Scarce(u8);
impl Default for Scarce {
    fn default() -> Scarce {
        assert_eq!(MADE.fetch_add(1, SeqCst), 0);
        Scarce(1)
    }
}
fn main() {
    panic::set_hook(Box::new(|_| {}));
    assert!(panic::catch_unwind(|| drop(Pair::<Scarce>::new())).is_err());
}
