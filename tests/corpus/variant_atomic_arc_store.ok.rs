use std::hint::black_box;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::Arc;

struct Theme {
    current: AtomicPtr<String>,
}

impl Theme {
    fn apply(&self, name: Arc<String>) {
        let name = Arc::into_raw(name).cast_mut();
        let old = self.current.swap(name, Ordering::SeqCst);
        if !old.is_null() {
            unsafe { drop(Arc::from_raw(old)) };
        }
    }
}

impl Drop for Theme {
    fn drop(&mut self) {
        let name = self.current.load(Ordering::SeqCst);
        if !name.is_null() {
            unsafe { drop(Arc::from_raw(name)) };
        }
    }
}

fn main() {
    let theme = Theme { current: AtomicPtr::default() };
    for name in black_box(["dark", "light"]) {
        theme.apply(Arc::new(name.into()));
    }
}
