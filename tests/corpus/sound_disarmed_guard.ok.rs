use std::hint::black_box;
use std::num::ParseIntError;
use std::ptr;

struct FreeOnError(*mut Vec<u32>);

impl Drop for FreeOnError {
    fn drop(&mut self) {
        if !self.0.is_null() {
            unsafe { drop(Box::from_raw(self.0)) };
        }
    }
}

fn parse_all(words: &[&str]) -> Result<*mut Vec<u32>, ParseIntError> {
    let numbers = Box::into_raw(Box::new(Vec::new()));
    let mut guard = FreeOnError(numbers);
    for word in words {
        unsafe { (*numbers).push(word.parse()?) };
    }
    guard.0 = ptr::null_mut();
    Ok(numbers)
}

fn main() {
    for words in black_box([["1", "2"], ["1", "x"]]) {
        if let Ok(numbers) = parse_all(&words) {
            unsafe { drop(Box::from_raw(numbers)) };
        }
    }
}
