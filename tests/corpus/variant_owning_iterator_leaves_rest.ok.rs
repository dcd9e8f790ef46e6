use std::iter;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr;

pub struct Few<T> {
    slots: [MaybeUninit<T>; 8],
    len: usize,
}

pub struct IntoIter<T> {
    slots: [MaybeUninit<T>; 8],
    next: usize,
    end: usize,
}

impl<T> Few<T> {
    pub fn new() -> Self {
        Few { slots: [const { MaybeUninit::uninit() }; 8], len: 0 }
    }

    pub fn push(&mut self, item: T) {
        self.slots[self.len].write(item);
        self.len += 1;
    }

    pub fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        Some(unsafe { self.slots[self.len].assume_init_read() })
    }

    pub fn into_iter(self) -> IntoIter<T> {
        let this = ManuallyDrop::new(self);
        IntoIter { slots: unsafe { ptr::read(&this.slots) }, next: 0, end: this.len }
    }
}

impl<T> Drop for Few<T> {
    fn drop(&mut self) {
        iter::from_fn(|| self.pop()).count();
    }
}

impl<T> Iterator for IntoIter<T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        (self.next < self.end).then(|| {
            self.next += 1;
            unsafe { self.slots[self.next - 1].assume_init_read() }
        })
    }
}

impl<T> Drop for IntoIter<T> {
    fn drop(&mut self) {
        for _ in self.by_ref() {}
    }
}

fn main() {
    let mut few = Few::new();
    few.push(1.to_string());
    few.push(2.to_string());
    few.into_iter().next();
}
