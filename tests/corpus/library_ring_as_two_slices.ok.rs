use std::mem::MaybeUninit;
use std::{ptr, slice};

pub struct Ring<T> {
    slots: Box<[MaybeUninit<T>]>,
    head: usize,
    len: usize,
}

impl<T> Ring<T> {
    pub fn new(size: usize) -> Self {
        Ring { slots: (0..size).map(|_| MaybeUninit::uninit()).collect(), head: 0, len: 0 }
    }

    fn wrap(&self, at: usize) -> usize {
        if at >= self.slots.len() { at - self.slots.len() } else { at }
    }

    pub fn push_back(&mut self, item: T) {
        if self.len == self.slots.len() {
            self.pop_front();
        }
        self.slots[self.wrap(self.head + self.len)].write(item);
        self.len += 1;
    }

    pub fn push_front(&mut self, item: T) {
        assert!(self.len < self.slots.len());
        self.head = self.wrap(self.head + self.slots.len() - 1);
        self.slots[self.head].write(item);
        self.len += 1;
    }

    pub fn pop_front(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        let old = self.head;
        self.head = self.wrap(old + 1);
        Some(unsafe { self.slots[old].assume_init_read() })
    }

    pub fn skip(&mut self, count: usize) {
        for _ in 0..count {
            self.pop_front();
        }
    }

    fn halves(&mut self) -> (&mut [T], &mut [T]) {
        let first = self.len.min(self.slots.len() - self.head);
        let start = self.slots.as_mut_ptr().cast::<T>();
        unsafe { (slice::from_raw_parts_mut(start.add(self.head), first), slice::from_raw_parts_mut(start, self.len - first)) }
    }
}

impl<T> Drop for Ring<T> {
    fn drop(&mut self) {
        let (front, back) = self.halves();
        unsafe {
            ptr::drop_in_place(front);
            ptr::drop_in_place(back);
        }
    }
}

fn main() {
    let mut ring = Ring::new(3);
    ring.push_front(9.to_string());
    (0..4).for_each(|n| ring.push_back(n.to_string()));
    ring.skip(1);
}
