use std::ffi::{c_int, c_void};
use std::hint::black_box;
use std::thread;

extern "C" {
    fn pthread_key_create(key: *mut u32, destroy: unsafe extern "C" fn(*mut c_void)) -> c_int;
    fn pthread_setspecific(key: u32, value: *const c_void) -> c_int;
}

unsafe extern "C" fn destroy(value: *mut c_void) {
    drop(Box::from_raw(value.cast::<String>()));
}

fn name_this_thread(name: String) {
    let mut key = 0;
    if unsafe { pthread_key_create(&mut key, destroy) } != 0 {
        return;
    }
    let value = Box::into_raw(Box::new(name));
    if unsafe { pthread_setspecific(key, value.cast()) } != 0 {
        unsafe { drop(Box::from_raw(value)) };
    }
}

fn main() {
    thread::spawn(|| name_this_thread(black_box("worker").into())).join().unwrap();
}
