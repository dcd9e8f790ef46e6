use std::mem::MaybeUninit;
use std::ptr;

pub struct Packed {
    bytes: Box<[MaybeUninit<u8>]>,
    used: usize,
    items: Vec<Item>,
}

struct Item {
    offset: usize,
    size: usize,
    drop: unsafe fn(*mut u8),
}

unsafe fn drop_as<T>(item: *mut u8) {
    item.cast::<T>().drop_in_place()
}

impl Packed {
    pub fn add<T>(&mut self, value: T) {
        let size = size_of::<T>();
        assert!(size <= 64 && align_of::<T>() <= 8 && self.used + size <= self.bytes.len());
        unsafe { self.bytes.as_mut_ptr().add(self.used).cast::<T>().write_unaligned(value) };
        self.items.push(Item { offset: self.used, size, drop: drop_as::<T> });
        self.used += size;
    }
}

impl Drop for Packed {
    fn drop(&mut self) {
        let mut aligned = [0u64; 8];
        let scratch = aligned.as_mut_ptr().cast::<u8>();
        for item in self.items.drain(..) {
            unsafe {
                ptr::copy_nonoverlapping(self.bytes.as_ptr().add(item.offset).cast(), scratch, item.size);
                (item.drop)(scratch);
            }
        }
    }
}

fn main() {
    let mut packed = Packed { bytes: Box::new_uninit_slice(256), used: 0, items: Vec::new() };
    packed.add(1u8);
    packed.add(2.to_string());
    packed.add(vec![3]);
}
