use std::alloc::{dealloc, Layout};
use std::hint::black_box;

fn word_count(words: Vec<String>) -> usize {
    let list = Box::into_raw(Box::new(words)); //~ orphan-object
    unsafe {
        let count = (&*list).len();
        dealloc(list.cast(), Layout::new::<Vec<String>>());
        count
    }
}

fn main() {
    assert_eq!(word_count(black_box(vec!["a".into()])), 1);
}
