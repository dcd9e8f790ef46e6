pub struct Handle {
    state: *mut u32,
}
impl Handle {
    pub fn open() -> Handle {
        Handle { state: Box::into_raw(Box::new(1)) } //~ proxy-type
    }
    pub fn twin(&self) -> Handle {
        unsafe { std::ptr::read(self) }
    }
}
fn main() {
    Handle::open();
}
