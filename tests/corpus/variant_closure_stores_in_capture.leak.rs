use std::hint::black_box;
use std::ptr;

fn last_even(values: &[u32]) -> Option<u32> {
    let mut found: *mut u32 = ptr::null_mut();
    let mut remember = |value: u32| {
        found = Box::into_raw(Box::new(value)); //~ overwrite
    };
    for &value in values {
        if value & 1 == 0 {
            remember(value);
        }
    }
    if found.is_null() {
        None
    } else {
        Some(unsafe { *Box::from_raw(found) })
    }
}

fn main() {
    assert_eq!(last_even(black_box(&[2, 3, 4])), Some(4));
}
