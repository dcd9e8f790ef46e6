use std::ffi::c_void;

extern "C" {
    fn calloc(count: usize, size: usize) -> *mut c_void;
    fn realloc(memory: *mut c_void, size: usize) -> *mut c_void;
    fn free(memory: *mut c_void);
}

pub struct Buffer {
    bytes: *mut c_void,
    size: usize,
}

impl Buffer {
    pub fn new() -> Buffer {
        Buffer { bytes: unsafe { calloc(8, 1) }, size: 8 }
    }

    pub fn grow(&mut self) {
        self.size *= 2;
        self.bytes = unsafe { calloc(self.size, 1) }; //~ overwrite
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        unsafe { free(self.bytes) }
    }
}

fn main() {
    let mut buffer = Buffer::new();
    for _ in 0..3 {
        buffer.grow();
    }
}
