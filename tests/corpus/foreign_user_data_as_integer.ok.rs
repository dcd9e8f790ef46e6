use std::ffi::c_long;

type Callback = unsafe extern "C" fn(c_long);

#[repr(C)]
struct Request {
    callback: usize,
    data: u64,
}

mod library {
    use super::*;

    #[no_mangle]
    unsafe extern "C" fn later(callback: Callback, data: c_long) -> i32 {
        callback(data);
        0
    }

    #[no_mangle]
    unsafe extern "C" fn submit(request: &Request) {
        std::mem::transmute::<usize, Callback>(request.callback)(request.data as c_long);
    }
}

extern "C" {
    fn later(callback: Callback, data: c_long) -> i32;
    fn submit(request: &Request);
}

unsafe extern "C" fn run(data: c_long) {
    Box::from_raw(data as *mut Box<dyn FnOnce()>)();
}

pub fn defer(job: Box<dyn FnOnce()>) -> bool {
    unsafe { later(run, Box::into_raw(Box::new(job)) as c_long) == 0 }
}

pub fn defer_boxed(job: Box<dyn FnOnce()>) {
    let mut job = Box::new(job);
    let address = (&raw mut *job).expose_provenance();
    std::mem::forget(job);
    unsafe { later(run, address.try_into().unwrap()) };
}

pub fn request(job: Box<dyn FnOnce()>) {
    let data = Box::leak(Box::new(job)) as *mut _ as usize as u64;
    unsafe { submit(&Request { callback: run as Callback as usize, data }) };
}

fn main() {
    defer(Box::new(|| ()));
    defer_boxed(Box::new(|| ()));
    request(Box::new(|| ()));
}
