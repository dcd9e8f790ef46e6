use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering};

trait Log {
    fn level(&self) -> u8;
}

struct Fixed(u8);

impl Log for Fixed {
    fn level(&self) -> u8 {
        self.0
    }
}

static STATE: AtomicUsize = AtomicUsize::new(0);
static mut LOGGER: &dyn Log = &Fixed(0);

fn install(make: impl FnOnce() -> &'static dyn Log) -> bool {
    if STATE.compare_exchange(0, 1, Ordering::SeqCst, Ordering::SeqCst).is_err() {
        return false;
    }
    unsafe { LOGGER = make() };
    true
}

fn install_boxed(logger: Box<dyn Log>) -> bool {
    install(|| Box::leak(logger)) //~ static-leak
}

fn main() {
    assert!(install_boxed(Box::new(Fixed(black_box(3)))));
    assert!(!install_boxed(Box::new(Fixed(black_box(4)))));
    assert_eq!(unsafe { LOGGER }.level(), 3);
}
