use std::hint::black_box;

pub fn repeat<T: Clone>(item: &T, count: usize) -> Vec<T> {
    let mut items: Vec<T> = Vec::with_capacity(count);
    for index in 0..count {
        unsafe { items.as_mut_ptr().add(index).write(item.clone()) };
        unsafe { items.set_len(index + 1) };
    }
    items
}
fn main() {
    black_box(repeat(&"a".to_string(), black_box(2)));
}
