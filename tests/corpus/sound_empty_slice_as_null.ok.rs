use std::ptr;

pub fn export(b: Box<[u8]>) -> *mut u8 {
    let len = b.len();
    let p = Box::into_raw(b).cast();
    if len == 0 {
        ptr::null_mut()
    } else {
        p
    }
}
fn main() {
    export(Box::new([]));
}
