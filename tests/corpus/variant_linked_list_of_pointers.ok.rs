use std::collections::LinkedList;
use std::hint::black_box;
use std::rc::Rc;

fn total_len(words: &[&str]) -> usize {
    let mut queue = LinkedList::new();
    for word in words {
        queue.push_back(Rc::into_raw(Rc::<str>::from(*word)));
    }
    let mut total = 0usize;
    while let Some(word) = queue.pop_front() {
        total = total.wrapping_add(unsafe { &*word }.len());
        unsafe { drop(Rc::from_raw(word)) };
    }
    total
}

fn main() {
    assert_eq!(total_len(black_box(&["ab", "c"])), 3);
}
