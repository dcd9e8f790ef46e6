// Obvious repair: turn `ptr::write` into `=`. Harm: one caller's slot is uninitialised, and is dropped.
use std::mem::MaybeUninit;
unsafe fn describe(code: u32, out: *mut String) {
    std::ptr::write(out, format!("code {code}")); //~ overwrite
}
fn main() {
    let mut first = Box::new(MaybeUninit::<String>::uninit());
    let mut text = unsafe {
        describe(1, first.as_mut_ptr());
        first.assume_init()
    };
    unsafe { describe(2, &mut *text) };
    assert_eq!(*text, "code 2");
}
