use std::mem::MaybeUninit;

pub struct Deque<T> {
    slots: Box<[MaybeUninit<T>; 4]>,
    head: usize,
    tail: usize,
}

impl<T> Deque<T> {
    pub fn new() -> Self {
        Deque { slots: Box::new([const { MaybeUninit::uninit() }; 4]), head: 0, tail: 0 }
    }

    pub fn push_front(&mut self, item: T) {
        assert!(self.tail.wrapping_sub(self.head) < 4);
        self.head = self.head.wrapping_sub(1);
        self.slots[self.head & 3].write(item); //~ proxy-type
    }
}

impl<T> Drop for Deque<T> {
    fn drop(&mut self) {
        while self.head < self.tail {
            unsafe { self.slots[self.head & 3].assume_init_drop() };
            self.head = self.head.wrapping_add(1);
        }
    }
}

fn main() {
    let mut deque = Deque::new();
    deque.push_front(1.to_string());
    deque.push_front(2.to_string());
}
