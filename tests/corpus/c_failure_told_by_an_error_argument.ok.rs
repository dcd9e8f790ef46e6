use std::ffi::{c_char, c_int, CStr};
use std::ptr::null;

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_parse(size: c_int, error: *mut *const c_char) -> *mut RawThing;
    fn thing_free(thing: *mut RawThing);
    fn thing_resize(thing: *mut RawThing, size: c_int) -> c_int;
}

pub struct Thing(*mut RawThing);

impl Thing {
    pub fn parse(size: c_int, later: &str) -> Result<Thing, String> {
        let mut error = null();
        let later = later.parse().map_err(|_| "not a number")?;
        let raw = unsafe { thing_parse(size, &mut error) };
        if !error.is_null() {
            return Err(unsafe { CStr::from_ptr(error) }.to_string_lossy().into_owned());
        }
        unsafe { thing_resize(raw, later) };
        Ok(Thing(raw))
    }
}

impl Drop for Thing {
    fn drop(&mut self) {
        unsafe { thing_free(self.0) }
    }
}

fn main() {
    for (size, later) in [(1, "x"), (1, "y"), (-1, "1"), (1, "1")] {
        let _ = Thing::parse(size, later);
    }
}
