use std::collections::HashMap;
use std::hint::black_box;
use std::mem;

fn distinct_words(text: &str) -> usize {
    let mut counts = HashMap::new();
    for word in text.split(' ') {
        *counts.entry(word.to_owned()).or_insert(0u32) += 1;
    }
    let tally = Box::new(counts);
    let distinct = tally.len();
    mem::forget(tally); //~ orphan-object
    distinct
}

fn main() {
    assert_eq!(distinct_words(black_box("a b a")), 2);
}
