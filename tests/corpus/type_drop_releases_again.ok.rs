use std::ffi::{c_char, CString};
use std::hint::black_box;

struct Title {
    text: *mut c_char,
}

impl Title {
    fn new(text: CString) -> Title {
        Title { text: text.into_raw() }
    }
}

impl Drop for Title {
    fn drop(&mut self) {
        let text = unsafe { CString::from_raw(self.text) };
        println!("closing {text:?}");
    }
}

fn main() {
    drop(Title::new(black_box(c"report").into()));
}
