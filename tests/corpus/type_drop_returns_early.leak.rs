use std::hint::black_box;

struct Stream {
    buffer: *mut Vec<u8>,
    failed: bool,
}

impl Stream {
    fn open(capacity: usize) -> Stream {
        let buffer = Box::into_raw(Box::new(Vec::with_capacity(capacity))); //~ proxy-type
        Stream { buffer, failed: false }
    }

    fn write(&mut self, byte: u8) {
        if byte == 0 {
            self.failed = true;
        } else {
            unsafe { (*self.buffer).push(byte) };
        }
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        if self.failed {
            return;
        }
        let buffer = unsafe { Box::from_raw(self.buffer) };
        println!("flushed {} bytes", buffer.len());
    }
}

fn main() {
    for byte in black_box([7, 0]) {
        Stream::open(4).write(byte);
    }
}
