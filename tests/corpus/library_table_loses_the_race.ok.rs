use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering};

struct Table {
    slots: Vec<u64>,
    previous: *const Table,
}

fn build(rounds: u64, previous: *const Table) -> Box<Table> {
    let mut slots = Vec::new();
    for seed in 0..rounds {
        slots.push(seed.rotate_left(1) ^ seed.wrapping_mul(5) ^ (seed >> 1));
        slots.push(seed.rotate_left(2) ^ seed.wrapping_mul(7) ^ (seed >> 2));
        slots.push(seed.rotate_left(3) ^ seed.wrapping_mul(9) ^ (seed >> 3));
        slots.push(seed.rotate_left(4) ^ seed.wrapping_mul(11) ^ (seed >> 4));
        slots.push(seed.rotate_left(5) ^ seed.wrapping_mul(13) ^ (seed >> 5));
        slots.push(seed.rotate_left(6) ^ seed.wrapping_mul(15) ^ (seed >> 6));
        slots.push(seed.rotate_left(7) ^ seed.wrapping_mul(17) ^ (seed >> 7));
        slots.push(seed.rotate_left(8) ^ seed.wrapping_mul(19) ^ (seed >> 8));
    }
    Box::new(Table { slots, previous })
}

pub struct Lookup(AtomicPtr<Table>);

impl Lookup {
    pub fn prepare(&self) {
        let table = Box::into_raw(build(4, ptr::null()));
        if self.0.compare_exchange(ptr::null_mut(), table, Ordering::AcqRel, Ordering::Acquire).is_err() {
            drop(unsafe { Box::from_raw(table) });
        }
    }
}

impl Drop for Lookup {
    fn drop(&mut self) {
        if !self.0.get_mut().is_null() {
            let table = unsafe { Box::from_raw(*self.0.get_mut()) };
            assert!(table.previous.is_null() && !table.slots.is_empty());
        }
    }
}

fn main() {
    let lookup = Lookup(AtomicPtr::default());
    (0..3).for_each(|_| lookup.prepare());
}
