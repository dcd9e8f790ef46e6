use std::hint::black_box;
use std::mem;

#[repr(C)]
pub struct Buffer {
    data: *mut u8,
    len: usize,
    capacity: usize,
}
impl From<Vec<u8>> for Buffer {
    fn from(mut bytes: Vec<u8>) -> Buffer {
        let buffer = Buffer { data: bytes.as_mut_ptr(), len: bytes.len(), capacity: bytes.capacity() };
        mem::forget(bytes); //~ proxy-type
        buffer
    }
}
impl Drop for Buffer {
    fn drop(&mut self) {
        if self.len == 0 {
            return;
        }
        drop(unsafe { Vec::from_raw_parts(self.data, self.len, self.capacity) });
    }
}
fn main() {
    drop(Buffer::from(Vec::with_capacity(black_box(8))));
}
