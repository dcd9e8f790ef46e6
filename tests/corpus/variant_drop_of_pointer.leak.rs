use std::hint::black_box;

fn dispose<T>(value: T) {
    drop(value);
}

fn area(width: u16, height: u16) -> u32 {
    let size = Box::into_raw(Box::new((width, height))); //~ orphan-object
    let area = unsafe { u32::from((*size).0).wrapping_mul(u32::from((*size).1)) };
    dispose(size);
    area
}

fn main() {
    assert_eq!(area(black_box(2), 3), 6);
}
