use std::hint::black_box;
use std::ptr;

static mut MASKS: *mut Vec<u64> = ptr::null_mut();

unsafe fn build_masks() {
    let masks = (0..8).map(|bit| 1 << bit).collect();
    MASKS = Box::into_raw(Box::new(masks));
}

fn mask(bit: usize) -> u64 {
    unsafe {
        if MASKS.is_null() {
            build_masks();
        }
        (&*MASKS)[bit]
    }
}

unsafe fn free_masks() {
    if !MASKS.is_null() {
        drop(Box::from_raw(MASKS));
        MASKS = ptr::null_mut();
    }
}

fn main() {
    assert_eq!(mask(black_box(1)) | mask(black_box(2)), 6);
    unsafe { free_masks() };
}
