use std::hint::black_box;

fn indirect(value: u32) -> u32 {
    let inner = Box::into_raw(Box::new(value)); //~ orphan-object
    let outer = Box::new(inner);
    unsafe { **outer }
}

fn main() {
    assert_eq!(indirect(black_box(5)), 5);
}
