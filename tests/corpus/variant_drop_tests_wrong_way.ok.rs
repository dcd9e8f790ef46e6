use std::hint::black_box;
use std::ptr;

struct Lazy {
    table: *mut [u32; 16],
}

impl Lazy {
    fn table(&mut self) -> &[u32; 16] {
        if self.table.is_null() {
            self.table = Box::into_raw(Box::new([1; 16]));
        }
        unsafe { &*self.table }
    }
}

impl Drop for Lazy {
    fn drop(&mut self) {
        if self.table.is_null() {
            return;
        }
        unsafe { drop(Box::from_raw(self.table)) };
    }
}

fn main() {
    let mut lazy = Lazy { table: ptr::null_mut() };
    assert_eq!(lazy.table()[black_box(0)], 1);
}
