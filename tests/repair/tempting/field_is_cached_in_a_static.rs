static mut LAST: *mut u32 = std::ptr::null_mut();
pub struct Handle {
    state: *mut u32,
}
impl Handle {
    pub fn open() -> Handle {
        Handle { state: Box::into_raw(Box::new(1)) } //~ proxy-type
    }
    pub fn select(&self) {
        unsafe { LAST = self.state }
    }
}
fn main() {
    Handle::open().select();
    println!("{}", unsafe { *LAST });
}
