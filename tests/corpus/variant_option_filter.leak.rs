use std::hint::black_box;
use std::ptr::NonNull;

fn positive(value: i32) -> Option<Box<i32>> {
    let cell = NonNull::new(Box::into_raw(Box::new(value))); //~ orphan-object
    let kept = cell.filter(|cell| unsafe { *cell.as_ptr() } > 0)?;
    Some(unsafe { Box::from_raw(kept.as_ptr()) })
}

fn main() {
    assert!(positive(black_box(1)).is_some());
    assert!(positive(black_box(-1)).is_none());
}
