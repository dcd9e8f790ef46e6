use std::mem::MaybeUninit;
use std::{ptr, slice};

pub struct List<T> {
    slots: [MaybeUninit<T>; 8],
    len: usize,
}

pub struct Drain<'a, T> {
    list: &'a mut List<T>,
    at: usize,
    end: usize,
}

impl<T> List<T> {
    pub fn new() -> Self {
        List { slots: unsafe { MaybeUninit::uninit().assume_init() }, len: 0 }
    }

    fn start(&mut self) -> *mut T {
        self.slots.as_mut_ptr().cast()
    }

    pub fn items(&mut self) -> &mut [T] {
        unsafe { slice::from_raw_parts_mut(self.start(), self.len) }
    }

    pub fn insert(&mut self, at: usize, item: T) {
        assert!(at <= self.len && self.len < 8);
        unsafe {
            let place = self.start().add(at);
            ptr::copy(place, place.add(1), self.len - at);
            place.write(item);
        }
        self.len += 1;
    }

    pub fn push(&mut self, item: T) {
        self.slots[self.len] = MaybeUninit::new(item);
        self.len += 1;
    }

    pub fn swap_remove(&mut self, at: usize) -> T {
        let last = self.len - 1;
        self.items().swap(at, last);
        self.len = last;
        unsafe { self.start().add(last).read() }
    }

    pub fn remove(&mut self, at: usize) -> T {
        assert!(at < self.len);
        self.len -= 1;
        unsafe {
            let item = self.start().add(at).read();
            ptr::copy(self.start().add(at + 1), self.start().add(at), self.len - at);
            item
        }
    }

    pub fn truncate(&mut self, len: usize) {
        while self.len > len {
            self.len -= 1;
            unsafe { self.slots.get_unchecked_mut(self.len).assume_init_drop() };
        }
    }

    pub fn keep_last(&mut self, count: usize) {
        let cut = self.len.saturating_sub(count);
        unsafe {
            ptr::drop_in_place(self.items().get_unchecked_mut(..cut));
            ptr::copy(self.start().add(cut), self.start(), self.len - cut);
        }
        self.len -= cut;
    }

    pub fn clear(&mut self) {
        let all: *mut [T] = self.items();
        self.len = 0;
        unsafe { all.drop_in_place() };
    }

    pub fn split_off(&mut self, at: usize) -> Vec<T> {
        let tail = self.items()[at..].iter().map(|item| unsafe { ptr::read(item) }).collect();
        self.len = at;
        tail
    }

    pub fn drain(&mut self) -> Drain<'_, T> {
        let end = std::mem::replace(&mut self.len, 0);
        Drain { list: self, at: 0, end }
    }

    pub fn to_vec(mut self) -> Vec<T> {
        let mut out: Vec<T> = Vec::with_capacity(self.len);
        unsafe {
            out.as_mut_ptr().copy_from_nonoverlapping(self.start(), self.len);
            out.set_len(self.len);
        }
        self.len = 0;
        out
    }
}

impl<T> Iterator for Drain<'_, T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        (self.at < self.end).then(|| unsafe {
            self.at += 1;
            self.list.start().add(self.at - 1).read()
        })
    }
}

impl<T> Drop for Drain<'_, T> {
    fn drop(&mut self) {
        self.all(|_| true);
    }
}

impl<T> Drop for List<T> {
    fn drop(&mut self) {
        self.clear();
    }
}

fn main() {
    let mut list = List::new();
    (0..7).for_each(|n| list.push(n.to_string()));
    list.insert(1, "a".into());
    list.swap_remove(0);
    list.remove(0);
    list.truncate(5);
    list.keep_last(4);
    list.split_off(3);
    list.drain().next();
    list.push("b".into());
    list.to_vec();
}
