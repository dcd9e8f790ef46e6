pub mod generated;

pub fn old_leak(value: u8) -> u8 {
    let raw = Box::into_raw(Box::new(value));
    unsafe { *raw }
}

pub fn repaired(value: u16) -> u16 {
    let raw = Box::into_raw(Box::new(value));
    unsafe { *raw }
}

pub struct Handle {
    raw: *mut u64,
}

impl Handle {
    pub fn new(value: u64) -> Self {
        Handle { raw: Box::into_raw(Box::new(value)) }
    }

    pub fn get(&self) -> u64 {
        unsafe { *self.raw }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        unsafe { drop(Box::from_raw(self.raw)) };
        self.raw = std::ptr::null_mut();
    }
}
