use std::hint::black_box;
use std::sync::{Arc, Mutex};

struct Subscriber {
    bus: *const Mutex<u32>,
}

impl Subscriber {
    fn join(bus: &Arc<Mutex<u32>>) -> Subscriber {
        Subscriber { bus: Arc::into_raw(Arc::clone(bus)) }
    }
}

impl Drop for Subscriber {
    fn drop(&mut self) {
        let bus = unsafe { Arc::from_raw(self.bus) };
        if let Ok(mut departures) = bus.lock() {
            *departures += 1;
        };
    }
}

fn main() {
    drop(Subscriber::join(&Arc::new(Mutex::new(black_box(0)))));
}
