use std::mem::ManuallyDrop;

fn main() {
    let mut buf = Box::new("buffer");
    let ptr = &mut *ManuallyDrop::new(buf) as *mut _;
    unsafe { std::ptr::drop_in_place(ptr) };
}
