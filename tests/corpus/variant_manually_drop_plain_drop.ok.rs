use std::collections::VecDeque;
use std::hint::black_box;
use std::mem::ManuallyDrop;

fn longest(lines: VecDeque<String>) -> usize {
    let lines = ManuallyDrop::new(lines);
    let longest = lines.iter().map(String::len).max().unwrap_or(0);
    let _discarded = ManuallyDrop::into_inner(lines);
    longest
}

fn main() {
    assert_eq!(longest(black_box(["ab".to_string()].into())), 2);
}
