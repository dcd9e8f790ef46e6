use std::ffi::CString;
use std::hint::black_box;

pub fn parse_all(words: &[&str]) -> Option<Box<[CString]>> {
    let mut parsed = Box::<[CString]>::new_uninit_slice(words.len());
    for (index, word) in words.iter().enumerate() {
        let Ok(text) = CString::new(*word) else {
            for done in &mut parsed[..index] {
                unsafe { done.assume_init_drop() };
            }
            return None;
        };
        parsed[index].write(text);
    }
    Some(unsafe { parsed.assume_init() })
}

fn main() {
    assert!(parse_all(black_box(&["a", "\0"])).is_none());
    assert!(parse_all(black_box(&["a"])).is_some());
}
