use std::cell::RefCell;
use std::hint::black_box;
use std::panic::{self, AssertUnwindSafe};

fn register(registry: &RefCell<Vec<u32>>, id: u32) {
    let mut entries = registry.borrow_mut();
    let entry = Box::into_raw(Box::new(id));
    let entry = unsafe { Box::from_raw(entry) };
    entries.push(*entry);
}

fn main() {
    panic::set_hook(Box::new(|_| {}));
    let registry = RefCell::new(Vec::new());
    register(&registry, black_box(1));
    let _reader = registry.borrow();
    assert!(panic::catch_unwind(AssertUnwindSafe(|| register(&registry, 2))).is_err());
}
