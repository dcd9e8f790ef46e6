use std::collections::BTreeMap;
use std::hint::black_box;
use std::ptr;

static mut GLOBALS: *mut BTreeMap<u32, u32> = ptr::null_mut();

unsafe fn globals() -> &'static mut BTreeMap<u32, u32> {
    if GLOBALS == ptr::null_mut() {
        GLOBALS = Box::into_raw(Box::new(BTreeMap::new())); //~ static-leak
    }
    &mut *GLOBALS
}

fn main() {
    unsafe {
        globals().insert(black_box(1), 2);
        assert_eq!(globals().len(), 1);
    }
}
