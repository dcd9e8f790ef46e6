use std::collections::HashMap;
use std::hint::black_box;

pub struct Counters {
    by_key: HashMap<u8, *mut u64>,
}
impl Counters {
    pub fn bump(&mut self, key: u8) {
        let counter = *self.by_key.entry(key).or_insert(Box::into_raw(Box::new(0))); //~ orphan-object
        unsafe { *counter += 1 };
    }
}
impl Drop for Counters {
    fn drop(&mut self) {
        for (_, counter) in self.by_key.drain() {
            unsafe { drop(Box::from_raw(counter)) };
        }
    }
}
fn main() {
    let mut counters = Counters { by_key: HashMap::new() };
    for key in black_box([1, 1]) {
        counters.bump(key);
    }
}
