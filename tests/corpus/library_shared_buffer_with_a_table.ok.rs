use std::mem::ManuallyDrop;

struct Shared {
    bytes: *mut u8,
    capacity: usize,
}

impl Drop for Shared {
    fn drop(&mut self) {
        drop(unsafe { Vec::from_raw_parts(self.bytes, 0, self.capacity) });
    }
}

struct Table {
    release: unsafe fn(*mut Shared),
}

unsafe fn release(shared: *mut Shared) {
    drop(Box::from_raw(shared));
}

static TABLE: Table = Table { release };

pub struct Buffer {
    shared: *mut Shared,
    table: &'static Table,
}

unsafe fn take_bytes(shared: *mut Shared) -> Vec<u8> {
    let capacity = std::mem::take(&mut (*shared).capacity);
    Vec::from_raw_parts((*shared).bytes, 0, capacity)
}

impl Buffer {
    pub fn new(bytes: Vec<u8>) -> Buffer {
        let mut bytes = ManuallyDrop::new(bytes);
        let shared = Shared { bytes: bytes.as_mut_ptr(), capacity: bytes.capacity() };
        Buffer { shared: Box::into_raw(Box::new(shared)), table: &TABLE }
    }

    pub fn into_storage(self) -> Vec<u8> {
        unsafe { take_bytes(self.shared) }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        unsafe { (self.table.release)(self.shared) }
    }
}

fn main() {
    let buffers: Vec<Buffer> = (1..5).map(|n| Buffer::new(vec![0; n])).collect();
    assert!(buffers.into_iter().next().unwrap().into_storage().is_empty());
}
