use std::alloc::{self, Layout};
use std::mem::ManuallyDrop;
use std::ptr;

pub struct List<T> {
    start: *mut T,
    len: usize,
}

pub struct IntoIter<T> {
    start: *mut T,
    at: *mut T,
    end: *mut T,
}

fn layout<T>() -> Layout {
    Layout::array::<T>(8).unwrap()
}

impl<T> List<T> {
    pub fn new() -> Self {
        List { start: unsafe { alloc::alloc(layout::<T>()) }.cast(), len: 0 }
    }

    pub fn push(&mut self, item: T) {
        assert!(self.len < 8);
        unsafe { self.start.add(self.len).write(item) };
        self.len += 1;
    }
}

impl<T> Drop for List<T> {
    fn drop(&mut self) {
        unsafe {
            ptr::slice_from_raw_parts_mut(self.start, self.len).drop_in_place();
            alloc::dealloc(self.start.cast(), layout::<T>());
        }
    }
}

impl<T> IntoIterator for List<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;
    fn into_iter(self) -> IntoIter<T> {
        let list = ManuallyDrop::new(self);
        IntoIter { start: list.start, at: list.start, end: unsafe { list.start.add(list.len) } }
    }
}

impl<T> Iterator for IntoIter<T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        if self.at == self.end {
            return None;
        }
        unsafe {
            self.at = self.at.add(1);
            Some(self.at.sub(1).read())
        }
    }
}

impl<T> Drop for IntoIter<T> {
    fn drop(&mut self) {
        while self.next().is_some() {}
        unsafe { alloc::dealloc(self.start.cast(), layout::<T>()) };
    }
}

fn main() {
    let mut list = List::new();
    list.push(1.to_string());
    list.push(2.to_string());
    list.into_iter().next();
}
