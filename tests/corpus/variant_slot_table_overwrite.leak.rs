use std::hint::black_box;
use std::ptr;

struct Table {
    slots: [*mut u64; 4],
}

impl Table {
    fn put(&mut self, key: usize, value: u64) {
        let slot = &mut self.slots[key & 3];
        *slot = Box::into_raw(Box::new(value)); //~ overwrite
    }
}

impl Drop for Table {
    fn drop(&mut self) {
        for slot in self.slots {
            if !slot.is_null() {
                unsafe { drop(Box::from_raw(slot)) };
            }
        }
    }
}

fn main() {
    let mut table = Table { slots: [ptr::null_mut(); 4] };
    table.put(black_box(1), 10);
    table.put(black_box(5), 50);
}
