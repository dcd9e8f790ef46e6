fn take(text: &str) -> String {
    let cell = Box::into_raw(Box::new(text.to_owned())); //~ orphan-object
    let mut text = std::mem::MaybeUninit::<String>::uninit();
    unsafe {
        std::ptr::copy_nonoverlapping(cell, text.as_mut_ptr(), 1);
        text.assume_init()
    }
}
fn main() {
    println!("{}", take("a"));
}
