use std::cell::UnsafeCell;
use std::hint::black_box;

struct Slot {
    value: UnsafeCell<Vec<u8>>,
}

impl Slot {
    fn publish(&self, value: Vec<u8>) {
        unsafe { self.value.get().write(value) }; //~ overwrite
    }
}

fn main() {
    let slot = Slot { value: UnsafeCell::new(black_box(vec![1])) };
    slot.publish(vec![2]);
}
