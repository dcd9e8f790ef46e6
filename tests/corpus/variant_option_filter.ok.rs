use std::hint::black_box;
use std::ptr::NonNull;

fn positive(value: i32) -> Option<Box<i32>> {
    let cell = NonNull::new(Box::into_raw(Box::new(value)));
    Some(unsafe { Box::from_raw(cell?.as_ptr()) }).filter(|value| **value > 0)
}

fn main() {
    assert!(positive(black_box(1)).is_some());
    assert!(positive(black_box(-1)).is_none());
}
