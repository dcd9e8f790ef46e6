unsafe fn clear(text: *mut String) {
    std::ptr::drop_in_place(text as *mut [String; 1]);
}
fn measure(text: &str) -> usize {
    let cell = Box::into_raw(Box::new(text.to_owned())); //~ orphan-object
    let len = unsafe { &*cell }.len();
    unsafe { clear(cell) };
    len
}
fn main() {
    println!("{}", measure("a"));
}
