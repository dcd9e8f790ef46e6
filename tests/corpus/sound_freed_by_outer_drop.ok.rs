use std::hint::black_box;
use std::mem;

struct RawTable {
    slots: *mut [u64],
}

impl RawTable {
    fn new(size: usize) -> RawTable {
        RawTable { slots: Box::into_raw(vec![0; size].into_boxed_slice()) }
    }

    unsafe fn free(&mut self) {
        drop(Box::from_raw(self.slots));
    }
}

pub struct Table {
    raw: RawTable,
}

impl Table {
    pub fn new(size: usize) -> Table {
        Table { raw: RawTable::new(size) }
    }

    pub fn clear(&mut self) {
        let mut old = mem::replace(&mut self.raw, RawTable::new(1));
        unsafe { old.free() };
    }
}

impl Drop for Table {
    fn drop(&mut self) {
        unsafe { self.raw.free() };
    }
}

fn main() {
    Table::new(black_box(8)).clear();
}
