use std::hint::black_box;

fn indirect(value: u32) -> u32 {
    let inner = Box::into_raw(Box::new(value));
    let outer = Box::new(inner);
    unsafe { *Box::from_raw(*outer) }
}

fn main() {
    assert_eq!(indirect(black_box(5)), 5);
}
