use std::mem::MaybeUninit;

pub struct Sparse<T> {
    used: u8,
    slots: [MaybeUninit<T>; 8],
}

impl<T> Sparse<T> {
    pub fn new() -> Self {
        Sparse { used: 0, slots: std::array::from_fn(|_| MaybeUninit::uninit()) }
    }

    pub fn set(&mut self, at: usize, item: T) {
        self.slots[at].write(item); //~ overwrite
        self.used |= 1 << at;
    }

    pub fn add(&mut self, item: T) -> usize {
        let at = self.used.trailing_ones() as usize;
        self.slots[at].write(item);
        self.used |= 1 << at;
        at
    }

    pub fn take(&mut self, at: usize) -> Option<T> {
        let was = self.used & (1 << at) != 0;
        self.used &= !(1 << at);
        was.then(|| unsafe { self.slots[at].assume_init_read() })
    }
}

impl<T> Drop for Sparse<T> {
    fn drop(&mut self) {
        while self.used != 0 {
            self.take(self.used.trailing_zeros() as usize);
        }
    }
}

fn main() {
    let mut sparse = Sparse::new();
    sparse.add(0.to_string());
    sparse.set(3, 1.to_string());
    sparse.set(3, 2.to_string());
}
