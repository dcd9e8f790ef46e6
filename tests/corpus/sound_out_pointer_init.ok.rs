use std::hint::black_box;
use std::mem::MaybeUninit;

unsafe fn write_greeting(out: *mut String, name: &str) {
    out.write(format!("hello, {name}"));
}

fn greeting(name: &str) -> String {
    let mut text = MaybeUninit::uninit();
    unsafe {
        write_greeting(text.as_mut_ptr(), name);
        text.assume_init()
    }
}

fn main() {
    assert_eq!(greeting(black_box("bo")), "hello, bo");
}
