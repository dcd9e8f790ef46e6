use std::ptr;

pub fn work(flags: u32) {
    let p = if flags & 6 == 6 { Box::into_raw(Box::new(1)) } else { ptr::null_mut() };
    if flags & 2 != 0 && flags & 4 != 0 {
        drop(unsafe { Box::from_raw(p) })
    }
}
fn main() {
    work(6);
}
