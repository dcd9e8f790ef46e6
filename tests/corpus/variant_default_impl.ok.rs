use std::hint::black_box;
use std::ptr::NonNull;

struct Counters {
    values: NonNull<[u64; 8]>,
}

impl Default for Counters {
    fn default() -> Counters {
        Counters { values: Box::leak(Box::new([0; 8])).into() }
    }
}

impl Drop for Counters {
    fn drop(&mut self) {
        drop(unsafe { Box::from_raw(self.values.as_ptr()) });
    }
}

#[derive(Default)]
struct Service {
    counters: Counters,
    name: String,
}

fn main() {
    assert!(black_box(Service::default()).name.is_empty());
}
