use std::ffi::CStr;
use std::ffi::CString;
use std::hint::black_box;

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Borrow,
    Copy,
    Move,
}
fn length(text: &CStr, mode: Mode) -> usize {
    let raw = if mode != Mode::Borrow { text.to_owned().into_raw() } else { text.as_ptr().cast_mut() };
    let length = unsafe { CStr::from_ptr(raw) }.count_bytes();
    if matches!(mode, Mode::Copy | Mode::Move) {
        drop(unsafe { CString::from_raw(raw) });
    }
    length
}
fn main() {
    for mode in black_box([Mode::Borrow, Mode::Copy, Mode::Move]) {
        black_box(length(c"a", mode));
    }
}
