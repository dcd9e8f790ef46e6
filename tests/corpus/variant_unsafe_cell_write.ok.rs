use std::cell::UnsafeCell;
use std::hint::black_box;

struct Slot {
    value: UnsafeCell<Vec<u8>>,
}

impl Slot {
    fn publish(&self, value: Vec<u8>) {
        drop(unsafe { self.value.get().replace(value) });
    }
}

fn main() {
    let slot = Slot { value: UnsafeCell::new(black_box(vec![1])) };
    slot.publish(vec![2]);
}
