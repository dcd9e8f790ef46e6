use std::hint::black_box;
use std::ptr::NonNull;

struct Counters {
    values: NonNull<[u64; 8]>,
}

impl Default for Counters {
    fn default() -> Counters {
        Counters { values: Box::leak(Box::new([0; 8])).into() } //~ proxy-type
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
