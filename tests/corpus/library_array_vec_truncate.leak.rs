use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};
use std::{ptr, slice};

pub struct Bounded<T, const N: usize> {
    slots: [MaybeUninit<T>; N],
    len: u16,
}

impl<T, const N: usize> Bounded<T, N> {
    pub const fn new() -> Self {
        Bounded { slots: [const { MaybeUninit::uninit() }; N], len: 0 }
    }

    pub fn try_push(&mut self, item: T) -> Result<(), T> {
        let Some(slot) = self.slots.get_mut(usize::from(self.len)) else { return Err(item) };
        slot.write(item); //~ proxy-type
        self.len += 1;
        Ok(())
    }

    pub fn truncate(&mut self, len: u16) {
        if len < self.len {
            self.len = len;
        }
    }
}

impl<T, const N: usize> Deref for Bounded<T, N> {
    type Target = [T];
    fn deref(&self) -> &[T] {
        unsafe { slice::from_raw_parts(self.slots.as_ptr().cast(), self.len.into()) }
    }
}

impl<T, const N: usize> DerefMut for Bounded<T, N> {
    fn deref_mut(&mut self) -> &mut [T] {
        unsafe { slice::from_raw_parts_mut(self.slots.as_mut_ptr().cast(), self.len.into()) }
    }
}

impl<T, const N: usize> Drop for Bounded<T, N> {
    fn drop(&mut self) {
        unsafe { ptr::drop_in_place(&mut **self) };
    }
}

fn main() {
    let mut list = Bounded::<_, 4>::new();
    (0..3).for_each(|n| list.try_push(n.to_string()).unwrap());
    list.truncate(1);
}
