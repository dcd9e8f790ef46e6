static mut DEFAULT: u32 = 7;
static mut LEVEL: *mut u32 = &raw mut DEFAULT;
unsafe fn set_level(level: u32) {
    LEVEL = Box::into_raw(Box::new(level)); //~ overwrite
}
fn main() {
    unsafe {
        set_level(1);
        set_level(2);
        println!("{}", *LEVEL);
    }
}
