use std::ffi::{c_int, c_void};
use std::hint::black_box;
use std::ptr;

type Start = extern "C" fn(*mut c_void) -> *mut c_void;

extern "C" {
    fn pthread_create(
        thread: *mut usize,
        attributes: *const c_void,
        start: Start,
        argument: *mut c_void,
    ) -> c_int;
    fn pthread_join(thread: usize, result: *mut *mut c_void) -> c_int;
}

extern "C" fn start(argument: *mut c_void) -> *mut c_void {
    let job = unsafe { &*argument.cast::<String>() };
    black_box(job.len());
    ptr::null_mut()
}

fn run_job(job: String) -> bool {
    let argument = Box::into_raw(Box::new(job)); //~ orphan-object
    let mut thread = 0;
    if unsafe { pthread_create(&mut thread, ptr::null(), start, argument.cast()) } != 0 {
        unsafe { drop(Box::from_raw(argument)) };
        return false;
    }
    unsafe { pthread_join(thread, ptr::null_mut()) == 0 }
}

fn main() {
    for job in black_box(["index", "compact"]) {
        assert!(run_job(job.into()));
    }
}
