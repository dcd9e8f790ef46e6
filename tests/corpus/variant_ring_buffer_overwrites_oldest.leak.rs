use std::hint::black_box;
use std::mem::MaybeUninit;
use std::ptr;

pub struct History<T> {
    slots: Box<[MaybeUninit<T>]>,
    next: usize,
    full: bool,
}
impl<T> History<T> {
    pub fn new(size: usize) -> Self {
        History { slots: Box::new_uninit_slice(size), next: 0, full: false }
    }
    pub fn write(&mut self, item: T) {
        self.slots[self.next].write(item); //~ overwrite
        self.next += 1;
        if self.next == self.slots.len() {
            self.next = 0;
            self.full = true;
        }
    }
}
impl<T> Drop for History<T> {
    fn drop(&mut self) {
        let len = if self.full { self.slots.len() } else { self.next };
        unsafe { ptr::drop_in_place(&mut self.slots[..len] as *mut [MaybeUninit<T>] as *mut [T]) };
    }
}
fn main() {
    let mut history = History::new(black_box(1));
    history.write("a".to_string());
    history.write("b".into());
}
