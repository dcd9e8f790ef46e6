use std::hint::black_box;
use std::ptr::NonNull;

pub struct Table<T> {
    slots: Vec<Option<NonNull<T>>>,
}
impl<T> Table<T> {
    pub fn add(&mut self, value: T) -> usize {
        let value = NonNull::new(Box::into_raw(Box::new(value)));
        match self.slots.iter().position(Option::is_none) {
            Some(free) => {
                self.slots[free] = value;
                free
            }
            None => {
                self.slots.push(value);
                self.slots.len() - 1
            }
        }
    }
}
impl<T> Drop for Table<T> {
    fn drop(&mut self) {
        for value in self.slots.iter_mut().filter_map(Option::take) {
            unsafe { drop(Box::from_raw(value.as_ptr())) };
        }
    }
}
fn main() {
    black_box(Table { slots: vec![None] }.add(1u8));
}
