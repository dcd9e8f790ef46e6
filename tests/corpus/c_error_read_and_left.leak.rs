use std::ffi::c_int;
use std::ptr::null_mut;

pub enum ThingError {}

#[link(name = "things")]
extern "C" {
    fn thing_check(size: c_int, error: *mut *mut ThingError) -> c_int;
    fn thing_error_code(error: *const ThingError) -> c_int;
    #[allow(dead_code)]
    fn thing_error_free(error: *mut ThingError);
}

pub fn check(size: c_int) -> Result<(), c_int> {
    let mut error = null_mut();
    if unsafe { thing_check(size, &mut error) } == 0 { //~ orphan-object
        let code = unsafe { thing_error_code(error) };
        return Err(code);
    }
    Ok(())
}

fn main() {
    for size in [1, -1, -2, 1] {
        let _ = check(size);
    }
}
