use std::alloc::{dealloc, Layout};
use std::hint::black_box;
use std::ptr;

fn word_count(words: Vec<String>) -> usize {
    let list = Box::into_raw(Box::new(words));
    unsafe {
        let count = (&*list).len();
        ptr::drop_in_place(list);
        dealloc(list.cast(), Layout::new::<Vec<String>>());
        count
    }
}

fn main() {
    assert_eq!(word_count(black_box(vec!["a".into()])), 1);
}
