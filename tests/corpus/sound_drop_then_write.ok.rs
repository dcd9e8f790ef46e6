use std::hint::black_box;
use std::ptr;

fn reset<T>(slot: &mut T, value: T) {
    let slot: *mut T = slot;
    unsafe {
        ptr::drop_in_place(slot);
        ptr::write(slot, value);
    }
}

fn main() {
    let mut name = black_box("old").to_string();
    reset(&mut name, "new".into());
    assert_eq!(name, "new");
}
