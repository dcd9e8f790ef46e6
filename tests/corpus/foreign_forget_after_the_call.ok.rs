use std::ffi::{c_char, c_void, CString};
use std::mem;

#[repr(C)]
pub struct Part {
    name: *const c_char,
}

#[repr(C)]
pub struct Message {
    parts: *const Part,
    count: usize,
}

mod library {
    use super::*;

    #[no_mangle]
    unsafe extern "C" fn post(message: *const Message) {
        drop(CString::from_raw((*(*message).parts).name.cast_mut()));
    }

    #[no_mangle]
    unsafe extern "C" fn attach(data: *const c_void) {
        drop(Box::from_raw(data as *mut u64));
    }
}

extern "C" {
    fn post(message: *const Message);
    fn attach(data: *const c_void);
}

pub trait Handle {
    fn handle(&self) -> usize;
}

impl Handle for Box<u64> {
    fn handle(&self) -> usize {
        &**self as *const u64 as usize
    }
}

pub fn give<H: Handle>(owner: H) {
    unsafe { attach(owner.handle() as *const c_void) };
    mem::forget(owner);
}

pub fn send(name: CString) {
    let parts = vec![Part { name: name.as_ptr() }];
    unsafe { post(&Message { parts: parts.as_ptr(), count: 1 }) };
    mem::forget(name);
}

fn main() {
    give(Box::new(1));
    send(c"a".into());
}
