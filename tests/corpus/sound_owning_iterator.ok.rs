use std::hint::black_box;
use std::mem::ManuallyDrop;

struct IntoIter<T> {
    buffer: *mut T,
    capacity: usize,
    next: usize,
    len: usize,
}

fn into_iter<T>(items: Vec<T>) -> IntoIter<T> {
    let mut items = ManuallyDrop::new(items);
    IntoIter { buffer: items.as_mut_ptr(), capacity: items.capacity(), next: 0, len: items.len() }
}

impl<T> Iterator for IntoIter<T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        if self.next == self.len {
            return None;
        }
        self.next += 1;
        Some(unsafe { self.buffer.add(self.next - 1).read() })
    }
}

impl<T> Drop for IntoIter<T> {
    fn drop(&mut self) {
        for _ in &mut *self {}
        unsafe { drop(Vec::from_raw_parts(self.buffer, 0, self.capacity)) };
    }
}

fn main() {
    assert_eq!(into_iter(black_box(vec!["a".to_string(), "b".into()])).next().as_deref(), Some("a"));
}
