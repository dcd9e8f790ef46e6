use std::hint::black_box;

fn checked_half(value: u32) -> Option<u32> {
    let cell = Box::into_raw(Box::new(value)); //~ orphan-object
    let release = move || unsafe { *Box::from_raw(cell) };
    if value & 1 == 1 {
        return None;
    }
    Some(release() >> 1)
}

fn main() {
    assert_eq!(checked_half(black_box(8)), Some(4));
    assert_eq!(checked_half(black_box(7)), None);
}
