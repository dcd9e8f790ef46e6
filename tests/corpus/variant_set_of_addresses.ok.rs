use std::collections::BTreeSet;
use std::hint::black_box;

fn allocations(count: u32) -> usize {
    let mut live = BTreeSet::new();
    for id in 0..count {
        live.insert(Box::into_raw(Box::new(id)) as usize);
    }
    for &address in &live {
        unsafe { drop(Box::from_raw(address as *mut u32)) };
    }
    live.len()
}

fn main() {
    assert_eq!(allocations(black_box(3)), 3);
}
