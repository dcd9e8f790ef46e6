use std::ffi::{c_int, c_void};

mod library {
    use super::*;
    #[no_mangle]
    unsafe extern "C" fn walk(count: c_int, visit: unsafe extern "C" fn(*mut c_void, c_int), data: *mut c_void) -> c_int {
        (0..count).for_each(|n| visit(data, n));
        count.min(0)
    }
}

extern "C" {
    fn walk(count: c_int, visit: unsafe extern "C" fn(*mut c_void, c_int), data: *mut c_void) -> c_int;
}

fn check(status: c_int) -> std::io::Result<()> {
    (status == 0).then_some(()).ok_or_else(|| std::io::Error::from_raw_os_error(-status))
}

pub fn gather(count: c_int) -> std::io::Result<Vec<c_int>> {
    unsafe extern "C" fn visit(data: *mut c_void, n: c_int) {
        (*data.cast::<Vec<c_int>>()).push(n);
    }
    let seen = Box::into_raw(Box::new(Vec::new())); //~ orphan-object
    let status = check(unsafe { walk(count, visit, seen.cast()) });
    status.map(|()| *unsafe { Box::from_raw(seen) })
}

fn main() {
    assert!(gather(2).is_ok() && gather(-1).is_err());
}
