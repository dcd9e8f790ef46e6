use std::ffi::c_void;
use std::hint::black_box;
use std::ptr;
use std::sync::{Arc, Mutex};

struct Host {
    rate: u32,
}

static mut LOADING: *mut c_void = ptr::null_mut();

extern "C" fn sample_rate() -> u32 {
    let host = unsafe { &*LOADING.cast::<Arc<Mutex<Host>>>() };
    host.lock().map_or(0, |host| host.rate)
}

unsafe fn start_plugin(host: &Arc<Mutex<Host>>, entry: extern "C" fn() -> u32) -> u32 {
    LOADING = Box::into_raw(Box::new(Arc::clone(host))).cast(); //~ overwrite
    let rate = entry();
    rate
}

fn main() {
    let host = Arc::new(Mutex::new(Host { rate: black_box(48_000) }));
    for _ in 0..2 {
        assert_eq!(unsafe { start_plugin(&host, sample_rate) }, 48_000);
    }
}
