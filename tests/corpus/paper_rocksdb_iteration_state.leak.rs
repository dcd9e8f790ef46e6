use std::ffi::{c_int, c_void};
use std::hint::black_box;

type Visit = unsafe extern "C" fn(*mut c_void, c_int);

/// Stands for a C library that calls back before it returns.
mod engine {
    use super::*;
    #[no_mangle]
    unsafe extern "C" fn batch_iterate(state: *mut c_void, put: Visit, delete: Visit) {
        put(state, 5);
        delete(state, 2);
    }
}

extern "C" {
    fn batch_iterate(state: *mut c_void, put: Visit, delete: Visit);
}

struct State<'a> {
    balance: &'a mut c_int,
}

unsafe extern "C" fn on_put(state: *mut c_void, size: c_int) {
    *(*state.cast::<State>()).balance += size;
}

unsafe extern "C" fn on_delete(state: *mut c_void, size: c_int) {
    *(*state.cast::<State>()).balance -= size;
}

fn replay(balance: &mut c_int) {
    let state = Box::into_raw(Box::new(State { balance })); //~ orphan-object
    unsafe { batch_iterate(state as *mut c_void, on_put, on_delete) };
}

fn main() {
    let mut balance = black_box(0);
    replay(&mut balance);
    assert_eq!(balance, 3);
}
