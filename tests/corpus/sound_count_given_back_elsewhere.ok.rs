use std::mem;
use std::sync::{Arc, Weak};

pub struct Pin(Weak<String>);

impl Pin {
    pub fn hold(&self) {
        if let Some(strong) = self.0.upgrade() {
            mem::forget(strong);
        }
    }

    pub unsafe fn let_go(&self) {
        Arc::decrement_strong_count(self.0.as_ptr());
    }
}

struct Erased(usize);

impl Erased {
    unsafe fn weak<T>(&self) -> Weak<T> {
        mem::transmute(self.0)
    }

    fn peek(&self) -> usize {
        let weak = unsafe { self.weak::<String>() };
        let Some(strong) = weak.upgrade() else {
            mem::forget(weak);
            return 0;
        };
        mem::forget(Arc::downgrade(&strong));
        strong.len()
    }
}

fn main() {
    let text = Arc::new(String::from("a"));
    let pin = Pin(Arc::downgrade(&text));
    pin.hold();
    unsafe { pin.let_go() };
    let erased = Erased(unsafe { mem::transmute(Arc::downgrade(&text)) });
    erased.peek();
    drop(unsafe { erased.weak::<String>() });
}
