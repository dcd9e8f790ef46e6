use std::ffi::{c_int, c_void};
use std::hint::black_box;

type Finalizer = unsafe extern "C" fn(*mut c_void);

/// Stands for a C library: on success it keeps `data` and later calls `finalize`.
mod runtime {
    use super::*;
    #[no_mangle]
    unsafe extern "C" fn runtime_schedule(queue: c_int, data: *mut c_void, finalize: Finalizer) -> c_int {
        if queue < 0 {
            return -1;
        }
        finalize(data);
        0
    }
}

extern "C" {
    fn runtime_schedule(queue: c_int, data: *mut c_void, finalize: Finalizer) -> c_int;
}

unsafe extern "C" fn finalize<F>(data: *mut c_void) {
    drop(Box::from_raw(data.cast::<F>()));
}

fn schedule<F: FnMut() + 'static>(queue: c_int, callback: F) -> Result<(), c_int> {
    let data = Box::into_raw(Box::new(callback));
    let status = unsafe { runtime_schedule(queue, data.cast(), finalize::<F>) };
    if status != 0 {
        unsafe { drop(Box::from_raw(data)) };
        return Err(status);
    }
    Ok(())
}

fn main() {
    for queue in black_box([1, -1]) {
        let name = String::from("tick");
        assert_eq!(schedule(queue, move || println!("{name}")).is_ok(), queue > 0);
    }
}
