static mut LAST: *mut () = std::ptr::null_mut();
unsafe fn remember<T>(value: T) {
    LAST = Box::into_raw(Box::new(value)) as *mut (); //~ overwrite
}
fn main() {
    unsafe {
        remember(7u8);
        remember(String::from("eight"));
    }
}
