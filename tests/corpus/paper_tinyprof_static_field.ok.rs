use std::hint::black_box;
use std::ptr;
use std::sync::mpsc::{channel, Receiver, Sender};

struct Outlet(*mut Sender<u64>);
static mut OUTLET: Outlet = Outlet(ptr::null_mut());

pub struct Profiler {
    samples: Receiver<u64>,
}

impl Profiler {
    pub fn new() -> Profiler {
        let (sender, samples) = channel();
        let outlet = unsafe { &mut *&raw mut OUTLET };
        if !outlet.0.is_null() {
            unsafe { drop(Box::from_raw(outlet.0)) };
        }
        outlet.0 = Box::into_raw(Box::new(sender));
        Profiler { samples }
    }
}

fn main() {
    for _ in 0..black_box(3) {
        assert!(Profiler::new().samples.try_recv().is_err());
    }
}
