use std::mem::MaybeUninit;
use std::slice::IterMut;

pub struct Column<T> {
    slots: Vec<MaybeUninit<T>>,
    filled: usize,
}

pub struct Writer<'a, T> {
    slots: IterMut<'a, MaybeUninit<T>>,
    filled: &'a mut usize,
}

impl<T> Column<T> {
    pub fn writer(&mut self) -> Writer<'_, T> {
        Writer { slots: self.slots[self.filled..].iter_mut(), filled: &mut self.filled }
    }
}

impl<T> Writer<'_, T> {
    pub fn push(&mut self, value: T) {
        if let Some(slot) = self.slots.next() {
            *slot = MaybeUninit::new(value);
            *self.filled += 1;
        }
    }
}

impl<T> Drop for Column<T> {
    fn drop(&mut self) {
        for slot in &mut self.slots[..self.filled] {
            unsafe { slot.assume_init_drop() }
        }
    }
}

fn main() {
    let mut column = Column { slots: vec![MaybeUninit::uninit()], filled: 0 };
    column.writer().push(String::from("one"));
}
