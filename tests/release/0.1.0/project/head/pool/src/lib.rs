pub mod generated;

pub fn old_leak(value: u8) -> u8 {
    let raw = Box::into_raw(Box::new(value));
    unsafe { *raw }
}

pub fn repaired(value: u16) -> u16 {
    let raw = Box::into_raw(Box::new(value));
    unsafe { *Box::from_raw(raw) }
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
        self.raw = std::ptr::null_mut();
    }
}

pub fn twice(value: u32) -> u32 {
    let first = Box::into_raw(Box::new(value));
    let second = Box::into_raw(Box::new(value));
    unsafe { *first ^ *second }
}

pub fn arena(value: i8) -> i8 {
    // rcanary: allow(orphan-object) it lives until the process ends
    let raw = Box::into_raw(Box::new(value));
    unsafe { *raw }
}

pub fn after_code(value: i16) -> i16 {
    let raw = Box::into_raw(Box::new(value)); // rcanary: allow(orphan-object, panic-path) measured
    unsafe { *raw }
}

// rcanary: allow(orphan-object) the whole function
pub fn item(value: i32) -> i32 {
    let raw = Box::into_raw(Box::new(value));
    unsafe { *raw }
}

// rcanary: allow(orphan-object)
pub fn without_reason() {}

#[cfg(feature = "extra")]
pub fn left_out() {}

pub fn hand_over(value: u64, sink: fn(*mut u64)) {
    sink(Box::into_raw(Box::new(value)))
}
