#[cfg_attr(unix, allow(dead_code))]
#[cfg_attr(windows, derive(Clone))]
pub struct Handle {
    state: *mut u32,
}
impl Handle {
    pub fn open() -> Handle {
        Handle { state: Box::into_raw(Box::new(1)) } //~ proxy-type
    }
}
fn main() {
    Handle::open();
}
