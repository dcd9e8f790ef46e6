use std::alloc::{self, Layout};
use std::ptr;

pub struct Gap<T> {
    data: *mut T,
    start: usize,
    end: usize,
}

const SIZE: usize = 8;

impl<T> Gap<T> {
    pub fn new() -> Self {
        Gap { data: unsafe { alloc::alloc(Layout::array::<T>(SIZE).unwrap()) }.cast(), start: 0, end: SIZE }
    }

    pub fn insert(&mut self, item: T) {
        assert!(self.start < self.end);
        unsafe { self.data.add(self.start).write(item) };
        self.start += 1;
    }

    pub fn seek_back(&mut self, count: usize) {
        let count = count.min(self.start);
        unsafe { ptr::copy(self.data.add(self.start - count), self.data.add(self.end - count), count) };
        self.start -= count;
        self.end -= count;
    }

    pub fn delete(&mut self) {
        if self.start > 0 {
            self.start -= 1;
            unsafe { self.data.add(self.start).drop_in_place() };
        }
    }
}

impl<T> Drop for Gap<T> {
    fn drop(&mut self) {
        unsafe {
            ptr::drop_in_place(ptr::slice_from_raw_parts_mut(self.data, self.start));
            ptr::drop_in_place(ptr::slice_from_raw_parts_mut(self.data.add(self.end), SIZE - self.end));
            alloc::dealloc(self.data.cast(), Layout::array::<T>(SIZE).unwrap());
        }
    }
}

fn main() {
    let mut gap = Gap::new();
    (0..3).for_each(|n| gap.insert(n.to_string()));
    gap.seek_back(1);
    gap.delete();
}
