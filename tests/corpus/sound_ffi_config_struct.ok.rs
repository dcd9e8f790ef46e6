use std::ffi::c_int;
use std::ffi::c_void;
use std::mem;

#[repr(C)]
#[derive(Clone, Copy)]
struct Config {
    user: *mut c_void,
    on_event: Option<unsafe extern "C" fn(*mut c_void)>,
    on_close: Option<unsafe extern "C" fn(*mut c_void)>,
}
mod native {
    use super::*;
    #[no_mangle]
    unsafe extern "C" fn loop_run(c: *const Config) -> c_int {
        let c = *c;
        c.on_event.unwrap()((c).user);
        c.on_close.unwrap()(c.user);
        0
    }
}
extern "C" {
    fn loop_run(c: *const Config) -> c_int;
}
pub trait Handler {
    fn event(&mut self);
}
unsafe extern "C" fn on_event(u: *mut c_void) {
    (*u.cast::<Box<dyn Handler>>()).event()
}
unsafe extern "C" fn on_close(u: *mut c_void) {
    drop(Box::from_raw(u.cast::<Box<dyn Handler>>()))
}
pub fn run(h: impl Handler + 'static) -> bool {
    let mut c: Config = unsafe { mem::zeroed() };
    c.user = Box::into_raw(Box::new(Box::new(h) as Box<dyn Handler>)).cast();
    c.on_event = Some(on_event);
    c.on_close = Some(on_close);
    unsafe { loop_run(&c) == 0 }
}
impl Handler for Vec<u8> {
    fn event(&mut self) {
        self.push(1)
    }
}
fn main() {
    run(vec![0]);
}
