use std::ffi::c_int;

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_new(size: c_int) -> *mut RawThing;
    fn thing_free(thing: *mut RawThing);
}

pub struct Thing(*mut RawThing);

impl Thing {
    pub fn new() -> Thing {
        Thing(unsafe { thing_new(0) })
    }

    pub fn reset(&mut self, size: c_int) {
        self.0 = unsafe { thing_new(size) }; //~ overwrite
    }
}

impl Drop for Thing {
    fn drop(&mut self) {
        unsafe { thing_free(self.0) }
    }
}

fn main() {
    let mut thing = Thing::new();
    for size in 1..4 {
        thing.reset(size);
    }
}
