use std::hint::black_box;
use std::mem::{self, ManuallyDrop};

struct Buffer {
    data: *mut u8,
    len: usize,
    capacity: usize,
}

impl Buffer {
    fn from_vec(bytes: Vec<u8>) -> Buffer {
        let mut bytes = ManuallyDrop::new(bytes);
        Buffer { data: bytes.as_mut_ptr(), len: bytes.len(), capacity: bytes.capacity() }
    }

    fn extend(&mut self, extra: &[u8]) {
        let mut bytes = unsafe { Vec::from_raw_parts(self.data, self.len, self.capacity) };
        bytes.extend_from_slice(extra);
        (self.data, self.len, self.capacity) = (bytes.as_mut_ptr(), bytes.len(), bytes.capacity());
        mem::forget(bytes);
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        unsafe { Vec::from_raw_parts(self.data, self.len, self.capacity) };
    }
}

fn main() {
    let mut buffer = Buffer::from_vec(black_box(vec![1]));
    buffer.extend(&[2; 40]);
    assert_eq!(buffer.len, 41);
}
