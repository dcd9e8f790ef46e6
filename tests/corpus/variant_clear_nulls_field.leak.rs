use std::hint::black_box;
use std::ptr;

struct Cache {
    entry: *mut String,
}

impl Cache {
    fn holding(entry: String) -> Cache {
        Cache { entry: Box::into_raw(Box::new(entry)) } //~ proxy-type
    }

    fn clear(&mut self) {
        self.entry = ptr::null_mut();
    }
}

impl Drop for Cache {
    fn drop(&mut self) {
        if !self.entry.is_null() {
            unsafe { drop(Box::from_raw(self.entry)) };
        }
    }
}

fn main() {
    Cache::holding(black_box("stale").into()).clear();
}
