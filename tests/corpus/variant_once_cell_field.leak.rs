use std::cell::OnceCell;
use std::ffi::c_char;
use std::ffi::CString;
use std::hint::black_box;

pub struct Path {
    text: String,
    c_text: OnceCell<*mut c_char>,
}
impl Path {
    pub fn as_c(&self) -> *const c_char {
        *self.c_text.get_or_init(|| CString::new(self.text.as_str()).unwrap().into_raw()) //~ proxy-type
    }
}
fn main() {
    let path = Path { text: black_box("a").into(), c_text: OnceCell::new() };
    black_box(path.as_c());
    black_box(path.as_c());
}
