use std::hint::black_box;

struct Operations {
    size: unsafe fn(*mut Vec<u8>) -> usize,
    close: unsafe fn(*mut Vec<u8>),
}
unsafe fn size(file: *mut Vec<u8>) -> usize {
    (&*file).len()
}
unsafe fn close(file: *mut Vec<u8>) {
    drop(Box::from_raw(file));
}
static MEMORY: Operations = Operations { size, close };
fn measure(bytes: &[u8]) -> usize {
    let file = Box::into_raw(Box::new(bytes.to_vec()));
    let size = unsafe { (MEMORY.size)(file) };
    unsafe { (MEMORY.close)(file) };
    size
}
fn main() {
    black_box(measure(black_box(b"abc")));
}
