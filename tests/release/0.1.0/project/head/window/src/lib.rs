//! Bindings to a window system.

use std::ffi::{c_char, CString};
use std::sync::Once;

extern "C" {
    fn window_set_title(title: *mut c_char);
    fn window_measure(text: *mut c_char);
    fn window_adopt(text: *mut c_char);
}

pub fn set_title(title: CString) {
    unsafe { window_set_title(title.into_raw()) };
}

pub fn measure(text: CString) {
    unsafe { window_measure(text.into_raw()) };
}

pub fn adopt(text: CString) {
    unsafe { window_adopt(text.into_raw()) };
}

pub fn visit(text: String, visitor: impl Fn(&str)) {
    let raw = Box::into_raw(Box::new(text));
    visitor(unsafe { &*raw });
    drop(unsafe { Box::from_raw(raw) });
}

static START: Once = Once::new();
static mut TABLE: *mut Vec<u32> = std::ptr::null_mut();

pub fn start() {
    START.call_once(|| unsafe { TABLE = Box::into_raw(Box::new(vec![0; 256])) });
}

pub struct Samples {
    data: *mut Vec<f32>,
}

impl Samples {
    pub fn new(data: Vec<f32>) -> Self {
        Samples { data: Box::into_raw(Box::new(data)) }
    }

    pub fn reload(&mut self, data: Vec<f32>) {
        self.data = Box::into_raw(Box::new(data));
    }
}

impl Drop for Samples {
    fn drop(&mut self) {
        drop(unsafe { Box::from_raw(self.data) });
    }
}
