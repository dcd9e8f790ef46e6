use std::ffi::c_void;

#[repr(C)]
struct Config {
    user: *mut c_void,
    on_close: unsafe extern "C" fn(*mut c_void),
}
mod native {
    #[no_mangle]
    unsafe extern "C" fn loop_run(c: *const super::Config) {
        ((*c).on_close)((*c).user)
    }
}
extern "C" {
    fn loop_run(c: *const Config);
}
unsafe extern "C" fn on_close(u: *mut c_void) {
    drop(Box::from_raw(u.cast::<u32>()))
}
fn main() {
    unsafe { loop_run(&Config { user: Box::into_raw(Box::new(1u32)).cast(), on_close }) }
}
