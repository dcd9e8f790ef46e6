use std::hint::black_box;
use std::mem::MaybeUninit;
use std::ptr;

struct Entry<V> {
    value: MaybeUninit<V>,
}

impl<V> Entry<V> {
    fn new(value: V) -> Self {
        Entry { value: MaybeUninit::new(value) }
    }
}

struct Cache<V> {
    entries: Vec<Box<Entry<V>>>,
}

impl<V> Cache<V> {
    fn put(&mut self, value: V) {
        self.entries.push(Box::new(Entry::new(value)));
    }
}

impl<V> Drop for Cache<V> {
    fn drop(&mut self) {
        for entry in self.entries.iter_mut() {
            unsafe { ptr::drop_in_place(entry.value.as_mut_ptr()) };
        }
    }
}

fn main() {
    Cache { entries: Vec::new() }.put(black_box("page").to_string());
}
