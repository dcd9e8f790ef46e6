use std::ffi::{CStr, CString};
use std::hint::black_box;

struct Tokens<'a> {
    words: std::str::Split<'a, char>,
}

impl Iterator for Tokens<'_> {
    type Item = usize;
    fn next(&mut self) -> Option<usize> {
        let word = CString::new(self.words.next()?).ok()?.into_raw(); //~ orphan-object
        let len = unsafe { CStr::from_ptr(word) }.count_bytes();
        Some(len)
    }
}

fn main() {
    assert_eq!(Tokens { words: black_box("a bc").split(' ') }.sum::<usize>(), 3);
}
