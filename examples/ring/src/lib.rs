//! A queue of a fixed size, as a pull request leaves it. See ../../ring.patch.

use std::mem::MaybeUninit;

const SLOTS: usize = 4;

pub struct Ring<T> {
    slots: [MaybeUninit<T>; SLOTS],
    head: usize,
    len: usize,
}

impl<T> Ring<T> {
    pub fn new() -> Self {
        Ring { slots: std::array::from_fn(|_| MaybeUninit::uninit()), head: 0, len: 0 }
    }

    pub fn push(&mut self, value: T) -> Result<(), T> {
        if self.len == SLOTS {
            return Err(value);
        }
        self.slots[(self.head + self.len) % SLOTS].write(value);
        self.len += 1;
        Ok(())
    }

    pub fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        let value = unsafe { self.slots[self.head].assume_init_read() };
        self.head = (self.head + 1) % SLOTS;
        Some(value)
    }
}

impl<T> Drop for Ring<T> {
    fn drop(&mut self) {
        for slot in self.slots.iter_mut().skip(self.head).take(self.len) {
            unsafe { slot.assume_init_drop() };
        }
    }
}
