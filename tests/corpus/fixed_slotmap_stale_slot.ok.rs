use std::hint::black_box;
use std::mem;

enum Slot<V> {
    Vacant,
    Occupied { value: V, version: u32 },
}

struct Secondary<V> {
    slots: Vec<Slot<V>>,
}

impl<V> Secondary<V> {
    fn insert(&mut self, index: usize, version: u32, value: V) -> bool {
        let slot = &mut self.slots[index];
        if matches!(slot, Slot::Occupied { version: held, .. } if *held >= version) {
            return false;
        }
        let stale = mem::replace(slot, Slot::Occupied { value, version });
        drop(stale);
        true
    }
}

fn main() {
    let mut map = Secondary { slots: vec![Slot::Vacant] };
    for version in black_box([1, 3]) {
        assert!(map.insert(0, version, version.to_string()));
    }
}
