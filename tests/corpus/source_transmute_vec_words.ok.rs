use std::hint::black_box;
use std::mem;

fn nonzero_words(values: Vec<u8>) -> usize {
    let words: [usize; 3] = unsafe { mem::transmute(values) };
    let count = words.iter().filter(|word| **word != 0).count();
    drop(unsafe { mem::transmute::<[usize; 3], Vec<u8>>(words) });
    count
}

fn main() {
    assert_eq!(nonzero_words(black_box(vec![1])), 3);
}
