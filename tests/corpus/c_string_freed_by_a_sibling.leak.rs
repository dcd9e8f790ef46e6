use std::ffi::{c_char, c_int, c_void, CStr};

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_new(size: c_int) -> *mut RawThing;
    fn thing_free(thing: *mut RawThing);
    fn things_free(memory: *mut c_void);
    fn thing_describe(thing: *const RawThing) -> *mut c_char;
}

pub struct Thing(*mut RawThing);

impl Thing {
    pub fn describe(&self) -> String {
        unsafe {
            let text = thing_describe(self.0);
            let copy = CStr::from_ptr(text).to_string_lossy().into_owned();
            things_free(text.cast());
            copy
        }
    }

    pub fn width(&self) -> usize {
        unsafe {
            let text = thing_describe(self.0); //~ orphan-object
            let width = CStr::from_ptr(text).to_bytes().len();
            width
        }
    }
}

impl Drop for Thing {
    fn drop(&mut self) {
        unsafe { thing_free(self.0) }
    }
}

fn main() {
    let thing = Thing(unsafe { thing_new(1) });
    for _ in 0..3 {
        assert_eq!(thing.width(), thing.describe().len());
    }
}
