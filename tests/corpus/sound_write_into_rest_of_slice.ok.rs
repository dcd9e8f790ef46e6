use std::mem::MaybeUninit;

pub struct Filler<'a, T> {
    slots: &'a mut [MaybeUninit<T>],
    len: usize,
}

impl<T> Filler<'_, T> {
    fn rest(&mut self) -> &mut [MaybeUninit<T>] {
        &mut self.slots[self.len..]
    }

    pub fn push(&mut self, item: T) {
        self.rest()[0].write(item);
        self.len += 1;
    }

    pub fn push_raw(&mut self, item: T) {
        assert!(self.len < self.slots.len());
        unsafe { self.slots.split_at_mut(self.len).1.as_mut_ptr().cast::<T>().write(item) };
        self.len += 1;
    }
}

impl<T> Drop for Filler<'_, T> {
    fn drop(&mut self) {
        self.slots[..self.len].iter_mut().for_each(|slot| unsafe { slot.assume_init_drop() });
    }
}

fn main() {
    let mut slots = [const { MaybeUninit::uninit() }; 4];
    let mut filler = Filler { slots: &mut slots, len: 0 };
    for n in 0..2 {
        filler.push(n.to_string());
        filler.push_raw(n.to_string());
    }
}
