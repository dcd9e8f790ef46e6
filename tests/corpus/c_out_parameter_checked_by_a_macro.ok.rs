use std::ffi::c_int;
use std::ptr::null_mut;

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_open(size: c_int, out: *mut *mut RawThing) -> c_int;
    fn thing_free(thing: *mut RawThing);
    fn thing_resize(thing: *mut RawThing, size: c_int) -> c_int;
}

macro_rules! checked {
    ($call:expr) => {
        match unsafe { $call } {
            0 => Ok(()),
            status => Err(status),
        }
    };
}

pub struct Thing(*mut RawThing);

impl Thing {
    pub fn open(size: c_int, later: c_int) -> Result<Thing, c_int> {
        let mut raw = null_mut();
        checked!(thing_open(size, &mut raw))?;
        let thing = Thing(raw);
        checked!(thing_resize(raw, later))?;
        Ok(thing)
    }
}

impl Drop for Thing {
    fn drop(&mut self) {
        unsafe { thing_free(self.0) }
    }
}

fn main() {
    for (size, later) in [(1, -1), (1, -1), (-1, 1), (1, 1)] {
        let _ = Thing::open(size, later);
    }
}
