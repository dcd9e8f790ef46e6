use std::hint::black_box;
use std::ptr;

fn insert_front<T>(items: &mut Vec<T>, item: T) {
    items.reserve(1);
    let (start, len) = (items.as_mut_ptr(), items.len());
    unsafe {
        ptr::copy(start, start.add(1), len);
        ptr::write(start, item);
        items.set_len(len + 1);
    }
}

fn main() {
    let mut words = vec![black_box("b").to_string()];
    insert_front(&mut words, "a".into());
    assert_eq!(words, ["a", "b"]);
}
