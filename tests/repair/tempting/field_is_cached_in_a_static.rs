static mut LAST: *mut u32 = std::ptr::null_mut();
struct Handle {
    state: *mut u32,
}
impl Handle {
    fn open() -> Handle {
        Handle { state: Box::into_raw(Box::new(1)) } //~ proxy-type
    }
    fn select(&self) {
        unsafe { LAST = self.state }
    }
}
fn main() {
    Handle::open();
    Handle::open().select();
    println!("{}", unsafe { *LAST });
}
