use std::mem::MaybeUninit;
use std::slice;

pub struct Inline<T> {
    len: usize,
    slots: [MaybeUninit<T>; 8],
}

pub struct Drain<'a, T>(slice::Iter<'a, MaybeUninit<T>>);

impl<T> Inline<T> {
    pub fn push(&mut self, item: T) {
        self.slots[self.len].write(item);
        self.len += 1;
    }

    pub fn drain_from(&mut self, start: usize) -> Drain<'_, T> {
        let rest = self.slots[start..self.len].iter();
        self.len = start;
        Drain(rest)
    }
}

impl<T> Drop for Inline<T> {
    fn drop(&mut self) {
        self.slots[..self.len].iter_mut().for_each(|slot| unsafe { slot.assume_init_drop() });
    }
}

impl<T> Iterator for Drain<'_, T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        Some(unsafe { self.0.next()?.assume_init_read() })
    }
}

impl<T> Drop for Drain<'_, T> {
    fn drop(&mut self) {
        while self.next().is_some() {}
    }
}

fn main() {
    let mut names = Inline { len: 0, slots: [const { MaybeUninit::uninit() }; 8] };
    for round in 0..3 {
        (0..4).for_each(|n| names.push((round + n).to_string()));
        assert!(names.drain_from(0).next().is_some());
    }
}
