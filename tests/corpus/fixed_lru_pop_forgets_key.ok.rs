use std::hint::black_box;
use std::mem::MaybeUninit;
use std::ptr;

struct Entry<K, V> {
    key: MaybeUninit<K>,
    value: MaybeUninit<V>,
}

struct Cache<K, V> {
    entries: Vec<Box<Entry<K, V>>>,
}

impl<K, V> Cache<K, V> {
    fn put(&mut self, key: K, value: V) {
        let key = MaybeUninit::new(key);
        let value = MaybeUninit::new(value);
        self.entries.push(Box::new(Entry { key, value }));
    }

    fn pop(&mut self) -> Option<V> {
        let mut entry = self.entries.pop()?;
        unsafe { ptr::drop_in_place(entry.key.as_mut_ptr()) };
        Some(unsafe { entry.value.assume_init() })
    }
}

impl<K, V> Drop for Cache<K, V> {
    fn drop(&mut self) {
        for entry in &mut self.entries {
            unsafe {
                ptr::drop_in_place(entry.key.as_mut_ptr());
                ptr::drop_in_place(entry.value.as_mut_ptr());
            }
        }
    }
}

fn main() {
    let mut cache = Cache { entries: Vec::new() };
    for key in black_box(["a", "b"]) {
        cache.put(key.to_owned(), vec![1u8]);
    }
    assert_eq!(cache.pop(), Some(vec![1]));
}
