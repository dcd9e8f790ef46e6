use std::ffi::c_int;

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_new(size: c_int) -> *mut RawThing;
    fn thing_free(thing: *mut RawThing);
    fn thing_resize(thing: *mut RawThing, size: c_int) -> c_int;
}

fn check_pointer<T>(pointer: *mut T) -> Result<*mut T, c_int> {
    if pointer.is_null() { Err(0) } else { Ok(pointer) }
}

fn check(status: c_int) -> Result<(), c_int> {
    if status < 0 { Err(status) } else { Ok(()) }
}

pub struct Thing(*mut RawThing);

impl Thing {
    pub fn new(size: c_int, later: c_int) -> Result<Thing, c_int> {
        unsafe {
            let thing = Thing(check_pointer(thing_new(size))?);
            check(thing_resize(thing.0, later))?;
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
