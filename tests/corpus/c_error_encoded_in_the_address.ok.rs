use std::ffi::{c_int, c_long, c_void};

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_create(size: c_int) -> *mut RawThing;
    fn thing_free(thing: *mut RawThing);
    fn thing_resize(thing: *mut RawThing, size: c_int) -> c_int;
    fn things_get_error(pointer: *const c_void) -> c_long;
}

fn check<T>(pointer: *mut T) -> Result<*mut T, c_long> {
    if pointer.is_null() {
        return Err(0);
    }
    match unsafe { things_get_error(pointer.cast()) } {
        0 => Ok(pointer),
        error => Err(error),
    }
}

pub struct Thing(*mut RawThing);

impl Thing {
    pub fn new(size: c_int, later: c_int) -> Result<Thing, c_long> {
        unsafe {
            let thing = Thing(check(thing_create(size))?);
            if thing_resize(thing.0, later) < 0 {
                return Err(1);
            }
            Ok(thing)
        }
    }
}

impl Drop for Thing {
    fn drop(&mut self) {
        unsafe { thing_free(self.0) }
    }
}

fn main() {
    for (size, later) in [(1, -1), (1, -1), (-1, 1), (1, 1)] {
        let _ = Thing::new(size, later);
    }
}
