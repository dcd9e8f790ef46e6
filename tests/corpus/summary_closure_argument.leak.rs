use std::hint::black_box;

fn with_copy(text: &str, finish: fn(*mut String) -> usize) -> usize {
    let copy = Box::into_raw(Box::new(text.to_owned())); //~ orphan-object
    finish(copy)
}

fn main() {
    assert_eq!(with_copy(black_box("abc"), |copy| unsafe { &*copy }.len()), 3);
}
