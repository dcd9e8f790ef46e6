use std::collections::BTreeMap;
use std::hint::black_box;
use std::ptr;

static mut GLOBALS: *mut BTreeMap<u32, u32> = ptr::null_mut();

unsafe fn globals() -> &'static mut BTreeMap<u32, u32> {
    if GLOBALS == ptr::null_mut() {
        GLOBALS = Box::into_raw(Box::new(BTreeMap::new()));
    }
    &mut *GLOBALS
}

unsafe fn at_exit() {
    if GLOBALS != ptr::null_mut() {
        drop(Box::from_raw(GLOBALS));
        GLOBALS = ptr::null_mut();
    }
}

fn main() {
    unsafe {
        globals().insert(black_box(1), 2);
        assert_eq!(globals().len(), 1);
        at_exit();
    }
}
